// Package kasumi has the block cipher of 3GPP TS 35.202, and the functions of
// TS 35.201 that protect UMTS messages with it: f8 (UEA1) and f9 (UIA1).
//
// KASUMI has a practical related-key attack, and its table look-ups do not take
// constant time. Nothing here allocates.
package kasumi

import (
	"encoding/binary"
	"math/bits"
)

// schedule holds the subkeys of the eight rounds.
type schedule [8]round

type round struct {
	kl     [2]uint16
	ko, ki [3]uint16
}

// expand makes the subkeys for key with each of its 16-bit words XORed with modifier.
func (s *schedule) expand(key *[16]byte, modifier uint16) {
	var k, c [8]uint16
	for i := range k {
		k[i] = binary.BigEndian.Uint16(key[2*i:]) ^ modifier
		c[i] = k[i] ^ keyConstants[i]
	}
	for i := range s {
		r := &s[i]
		r.kl[0], r.kl[1] = bits.RotateLeft16(k[i], 1), c[(i+2)&7]
		r.ko[0] = bits.RotateLeft16(k[(i+1)&7], 5)
		r.ko[1] = bits.RotateLeft16(k[(i+5)&7], 8)
		r.ko[2] = bits.RotateLeft16(k[(i+6)&7], 13)
		r.ki[0], r.ki[1], r.ki[2] = c[(i+4)&7], c[(i+3)&7], c[(i+7)&7]
	}
}

func (s *schedule) encrypt(block uint64) uint64 {
	left, right := uint32(block>>32), uint32(block)
	for i := 0; i < len(s); i += 2 {
		right ^= s[i].fo(s[i].fl(left))
		left ^= s[i+1].fl(s[i+1].fo(right))
	}
	return uint64(left)<<32 | uint64(right)
}

func (r *round) fl(x uint32) uint32 {
	a, b := uint16(x>>16), uint16(x)
	b ^= bits.RotateLeft16(a&r.kl[0], 1)
	a ^= bits.RotateLeft16(b|r.kl[1], 1)
	return uint32(a)<<16 | uint32(b)
}

func (r *round) fo(x uint32) uint32 {
	a, b := uint16(x>>16), uint16(x)
	a = fi(a^r.ko[0], r.ki[0]) ^ b
	b = fi(b^r.ko[1], r.ki[1]) ^ a
	a = fi(a^r.ko[2], r.ki[2]) ^ b
	return uint32(b)<<16 | uint32(a)
}

func fi(x, key uint16) uint16 {
	x = mix9[x>>7] ^ mix7[x&0x7f] ^ key
	return mix9[x&0x1ff] ^ mix7[x>>9]
}

// Each half of FI is the XOR of what its 9-bit and its 7-bit input contribute,
// so it takes two independent look-ups. A result has its 7 bits above its 9.
var mix9, mix7 = func() (nine [512]uint16, seven [128]uint16) {
	for n, v := range s9 {
		nine[n] = v&0x7f<<9 | v
	}
	for s, v := range s7 {
		seven[s] = (v^uint16(s))<<9 | uint16(s)
	}
	return nine, seven
}()
