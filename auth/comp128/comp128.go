// Package comp128 registers "comp128v1", "comp128v2" and "comp128v3", the A3 and
// A8 of most SIMs. They have no public standard, and follow what was recovered
// from cards. Version 1 is broken: chosen challenges give away Ki.
package comp128

import (
	"encoding/binary"
	"slices"

	"github.com/ringback/ringback/auth"
)

func init() {
	auth.RegisterGSM(auth.Info{
		Name: "comp128v1", Summary: "The first A3 and A8 of GSM, whose SIMs can be cloned", Standing: auth.Broken,
	}, v1{})
	auth.RegisterGSM(auth.Info{
		Name: "comp128v2", Summary: "The second COMP128, with Kc cut to 54 bits", Standing: auth.Broken,
	}, v2{})
	auth.RegisterGSM(auth.Info{
		Name: "comp128v3", Summary: "The second COMP128, with all 64 bits of Kc", Standing: auth.Weak,
	}, v3{})
}

const passes = 8

type v1 struct{}

func (v1) A3A8(c auth.Card, rand auth.RAND128) (sres auth.SRES, kc auth.Kc) {
	b := compress([16]byte(c.K), rand)
	for range passes - 1 {
		var permuted [16]byte
		for i := range 128 {
			from := 17 * i % 128
			permuted[i/8] |= b[from/8] >> (7 - from%8) & 1 << (7 - i%8)
		}
		b = compress([16]byte(c.K), permuted)
	}
	binary.BigEndian.PutUint64(kc[:], binary.BigEndian.Uint64(b[8:])<<10)
	return auth.SRES(b[:]), kc
}

// compress is the butterfly of version 1. Each of its levels drops one bit from every cell.
func compress(ki, in [16]byte) (out [16]byte) {
	var x [32]byte
	copy(x[:], ki[:])
	copy(x[16:], in[:])
	for level, table := range v1Tables {
		distance, mask := 16>>level, len(table)-1
		for i := range x {
			if i&distance == 0 {
				a, b := int(x[i]), int(x[i+distance])
				x[i], x[i+distance] = table[(a+2*b)&mask], table[(2*a+b)&mask]
			}
		}
	}
	for i := range out {
		out[i] = x[2*i]<<4 | x[2*i+1]
	}
	return out
}

type v2 struct{}

func (v2) A3A8(c auth.Card, rand auth.RAND128) (auth.SRES, auth.Kc) {
	sres, kc := v3{}.A3A8(c, rand)
	kc[6], kc[7] = kc[6]&0xfc, 0
	return sres, kc
}

type v3 struct{}

func (v3) A3A8(c auth.Card, rand auth.RAND128) (auth.SRES, auth.Kc) {
	var r, mixed [16]byte
	for i, b := range rand {
		r[15-i], mixed[15-i] = b, b^c.K[i]
	}
	for range passes {
		r = v3Pass(r, mixed)
	}
	slices.Reverse(r[:])
	return auth.SRES(r[:]), auth.Kc(r[8:])
}

func v3Pass(r, mixed [16]byte) (out [16]byte) {
	g := func(u, v byte) byte { return v23Tables[0][v23Tables[1][u]^v] }
	var s [32]byte
	copy(s[:], r[:])
	copy(s[16:], mixed[:])
	for width := 1; width <= 16; width *= 2 {
		before := s
		for z := range 16 {
			at := 2*z - z&(width-1)
			s[at] = g(before[16+z], before[z])
			s[at+width] = g(s[at], before[16+z])
		}
	}
	for n := range 128 {
		from := 19 * (n + 1) % 256
		out[n/8] |= s[from/8] >> (from % 8) & 1 << (n % 8)
	}
	return out
}
