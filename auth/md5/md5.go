// Package md5 registers "md5-short" and "md5-block", Youm and Rhee's two ways
// of replacing CAVE with MD5.
//
// Both are broken, and are here for study. "md5-short" does not give the values
// printed in the paper, whose description of it has misprints.
package md5

import (
	"encoding/binary"
	"math/bits"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/auth/internal/hashed"
)

func init() {
	auth.RegisterIS95(auth.Info{
		Name:     "md5-short",
		Summary:  "MD5 cut to 20 steps, after Youm and Rhee; differs from the paper's values",
		Standing: auth.Broken,
	}, hashed.Func(hashShort))
	auth.RegisterIS95(auth.Info{
		Name:     "md5-block",
		Summary:  "One whole MD5 compression, after Youm and Rhee",
		Standing: auth.Broken,
	}, hashed.Func(hashBlock))
}

// registers are MD5's A, B, C and D.
type registers [4]uint32

func (r registers) bytes() (digest [16]byte) {
	for n, v := range r {
		binary.LittleEndian.PutUint32(digest[4*n:], v)
	}
	return digest
}

// words pads b with 0x80 and zeros, but no length, and reads it as MD5 does.
func words(b hashed.Block) (x [16]uint32) {
	var padded [len(b) + 1]byte
	b.Pad(padded[:])
	for n := range len(padded) / 4 {
		x[n] = binary.LittleEndian.Uint32(padded[4*n:])
	}
	return x
}

// step returns the new value of register a (RFC 1321, 3.4). The sum is that of
// the round's function, a word of the message and a sine.
func step(a, b, sum uint32, shift int) uint32 { return b + bits.RotateLeft32(a+sum, shift) }

// The functions of the four rounds keep their names from RFC 1321.

func f(x, y, z uint32) uint32 { return x&y | ^x&z }
func g(x, y, z uint32) uint32 { return x&z | y&^z }
func h(x, y, z uint32) uint32 { return x ^ y ^ z }
func i(x, y, z uint32) uint32 { return y ^ (x | ^z) }
