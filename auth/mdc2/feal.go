package mdc2

import "math/bits"

// encryptFEAL is FEAL-8 (Handbook of Applied Cryptography, 7.5).
func encryptFEAL(key, block uint64) uint64 {
	k := fealSubkeys(key)
	l, r := uint32(block>>32)^k[4], uint32(block)^k[5]
	r ^= l
	for _, pair := range k[:4] {
		l ^= fealRound(r, uint16(pair>>16))
		r ^= fealRound(l, uint16(pair))
	}
	return uint64(r^k[6])<<32 | uint64(l^r^k[7])
}

// fealSubkeys returns four pairs of round keys, then two words each of input
// and output whitening.
func fealSubkeys(key uint64) (k [8]uint32) {
	a, b, d := uint32(key>>32), uint32(key), uint32(0)
	for i := range k {
		d, a, b = a, b, fealMix(a, b^d)
		k[i] = b
	}
	return k
}

// fealRound is the function f: fK with a zero key, and the round key XORed into
// the middle two bytes.
func fealRound(a uint32, key uint16) uint32 { return fealMix(a^uint32(key)<<8, 0) }

// fealMix is the function fK.
func fealMix(a, b uint32) uint32 {
	a0, a1, a2, a3 := byte(a>>24), byte(a>>16), byte(a>>8), byte(a)
	o1 := fealBox(a0^a1, a2^a3^byte(b>>24), 1)
	o2 := fealBox(a2^a3, o1^byte(b>>16), 0)
	o0 := fealBox(a0, o1^byte(b>>8), 0)
	o3 := fealBox(a3, o2^byte(b), 1)
	return uint32(o0)<<24 | uint32(o1)<<16 | uint32(o2)<<8 | uint32(o3)
}

func fealBox(x, y, d byte) byte { return bits.RotateLeft8(x+y+d, 2) }
