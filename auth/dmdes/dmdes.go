// Package dmdes registers "dm-des", the Davies-Meyer hash over DES, which Youm
// and Rhee survey without fixing its parameters. Those here are this project's.
//
// With 64-bit chains and 56-bit cipher keys it is weak, and is here for comparison.
package dmdes

import (
	"bytes"
	"crypto/des"
	"crypto/subtle"
	"slices"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/auth/internal/hashed"
)

func init() {
	auth.RegisterIS95(auth.Info{
		Name:     "dm-des",
		Summary:  "Davies-Meyer over DES, in two chains",
		Standing: auth.Weak,
	}, hashed.Func(hash))
}

// keyBytes is how much of the message one DES key holds. With eight, DES would
// discard every eighth bit as parity.
const keyBytes = 7

// initial starts two chains, since one is only half an SSD. They are MDC-2's values.
var initial = [16]byte(append(bytes.Repeat([]byte{0x52}, 8), bytes.Repeat([]byte{0x25}, 8)...))

// hash sets H = E(key M, H) xor H in both chains, for each message block M.
func hash(b hashed.Block) [16]byte {
	var message [3 * keyBytes]byte
	b.Pad(message[:])

	chains := initial
	var encrypted [16]byte
	for m := range slices.Chunk(message[:], keyBytes) {
		key := spread(m)
		c, err := des.NewCipher(key[:])
		if err != nil {
			panic(err) // Only under GODEBUG=fips140=only, which forbids DES.
		}
		c.Encrypt(encrypted[:8], chains[:8])
		c.Encrypt(encrypted[8:], chains[8:])
		subtle.XORBytes(chains[:], chains[:], encrypted[:])
	}
	return chains
}

// spread puts seven bits of m at the top of each byte of a DES key.
func spread(m []byte) (key [8]byte) {
	var v uint64
	for _, b := range m {
		v = v<<8 | uint64(b)
	}
	for i := range key {
		key[i] = byte(v>>(49-7*i)) << 1
	}
	return key
}
