// Package a5 has the ciphers of the GSM radio path. Each gives 114 bits of
// keystream for each direction of one frame, followed by six zero bits.
//
// A5/1 is broken, and A5/3 has only a 64-bit key. Nothing here allocates.
package a5

import (
	"encoding/binary"
	"math/bits"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/auth/kasumi"
)

const (
	burstBits = 114
	countBits = 22
)

// Count returns the 22-bit COUNT of a TDMA frame number.
func Count(frame uint32) uint32 { return frame/1326<<11 | frame%51<<5 | frame%26 }

// A51 returns the keystreams of A5/1. Only the low 22 bits of count are used.
func A51(kc auth.Kc, count uint32) (down, up [15]byte) {
	var r registers
	r = r.load(binary.BigEndian.Uint64(kc[:]), 64).load(uint64(count), countBits)
	r, _ = r.run(100)
	r, down = r.burst()
	_, up = r.burst()
	return down, up
}

// registers are A5/1's, of 19, 22 and 23 bits. The bits above those are never read.
type registers struct{ r1, r2, r3 uint32 }

const (
	taps1 = 1<<13 | 1<<16 | 1<<17 | 1<<18
	taps2 = 1<<20 | 1<<21
	taps3 = 1<<7 | 1<<20 | 1<<21 | 1<<22
)

func step(r, taps uint32) uint32 { return r<<1 | uint32(bits.OnesCount32(r&taps)&1) }

// stepUnless steps r if the lowest bit of hold is clear. It has no branch, since
// the processor could not predict one.
func stepUnless(r, taps, hold uint32) uint32 { return r ^ (r^step(r, taps))&(hold&1-1) }

// load mixes in the low n bits of v, lowest first.
func (r registers) load(v uint64, n int) registers {
	for range n {
		bit := uint32(v & 1)
		r = registers{step(r.r1, taps1) ^ bit, step(r.r2, taps2) ^ bit, step(r.r3, taps3) ^ bit}
		v >>= 1
	}
	return r
}

// run clocks by majority n times, and returns the last 64 bits of output.
func (r registers) run(n int) (_ registers, out uint64) {
	for range n {
		c1, c2, c3 := r.r1>>8, r.r2>>10, r.r3>>10
		majority := c1&c2 | c3&(c1|c2)
		r = registers{
			stepUnless(r.r1, taps1, c1^majority),
			stepUnless(r.r2, taps2, c2^majority),
			stepUnless(r.r3, taps3, c3^majority),
		}
		out = out<<1 | uint64((r.r1>>18^r.r2>>21^r.r3>>22)&1)
	}
	return r, out
}

func (r registers) burst() (registers, [15]byte) {
	r, head := r.run(64)
	r, tail := r.run(burstBits - 64)
	var b [16]byte
	binary.BigEndian.PutUint64(b[:], head)
	binary.BigEndian.PutUint64(b[8:], tail<<(128-burstBits))
	return r, [15]byte(b[:])
}

// A53 returns the keystreams of A5/3. Only the low 22 bits of count are used.
func A53(kc auth.Kc, count uint32) (down, up [15]byte) {
	doubled, _ := kc.Keys()
	return A54(doubled, count)
}

// A54 returns the keystreams of A5/4, which is A5/3 with a 128-bit key.
func A54(kc128 auth.CK, count uint32) (down, up [15]byte) {
	var stream [30]byte
	kasumi.XORKeyStream(kc128, uint64(count%(1<<countBits))<<32|0x000f0000, stream[:], 2*burstBits)
	for i := range up {
		down[i], up[i] = stream[i], stream[14+i]<<2|stream[15+i]>>6
	}
	down[14] &= 0xc0
	return down, up
}
