// Package hashed turns a 128-bit hash into an IS-95 algorithm, as Youm and Rhee
// propose in "An efficient authentication system for CDMA mobile communications".
package hashed

import "github.com/ringback/ringback/auth"

// Block is the 152 bits that are hashed: 11 public bytes, then an 8-byte key.
type Block [19]byte

// Pad copies b and the byte 0x80 to the start of dst, which must be longer and zero.
func (b *Block) Pad(dst []byte) { dst[copy(dst, b[:])] = 0x80 }

// Func is a hash, and implements [auth.IS95]. It takes and returns arrays so
// that calling it moves nothing to the heap.
type Func func(Block) [16]byte

// Signature returns the first 18 bits of the hash of RAND_CHALLENGE, ESN, AUTH_DATA and SSD_A.
func (hash Func) Signature(c auth.Challenge, ssdA auth.SSDHalf) auth.Signature {
	digest := hash(join(c.Bytes(), ssdA))
	return auth.SignatureOf(digest[:])
}

// SSD returns the hash of RANDSSD, ESN and the A-key.
func (hash Func) SSD(randssd auth.RANDSSD, esn auth.ESN, key auth.AKey) auth.SSD {
	return hash(join(auth.SSDInput(randssd, esn), key))
}

func join(public [11]byte, key [8]byte) Block {
	var b Block
	copy(b[:], public[:])
	copy(b[len(public):], key[:])
	return b
}
