// Package mdc2 registers "mdc2-des" and "mdc2-feal": Youm and Rhee's replacement
// for CAVE, which is MDC-2 (ISO/IEC 10118-2) over DES or FEAL-8.
//
// MDC-2 and both ciphers are broken. They are here for study.
package mdc2

import (
	"crypto/des"
	"encoding/binary"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/auth/internal/hashed"
)

func init() {
	auth.RegisterIS95(auth.Info{
		Name:     "mdc2-des",
		Summary:  "MDC-2 over DES, after Youm and Rhee",
		Standing: auth.Broken,
	}, hashed.Func(cipher(encryptDES).hash))
	auth.RegisterIS95(auth.Info{
		Name:     "mdc2-feal",
		Summary:  "MDC-2 over FEAL-8, after Youm and Rhee",
		Standing: auth.Broken,
	}, hashed.Func(cipher(encryptFEAL).hash))
}

// cipher encrypts one block. Both arguments and the result are big-endian.
type cipher func(key, block uint64) uint64

// hash differs from MDC-2 in leaving out the last exchange of halves, as the
// paper's published values do.
func (encrypt cipher) hash(b hashed.Block) (digest [16]byte) {
	var message [24]byte
	b.Pad(message[:])
	p, q := exchange(encrypt.mdc2(message[:])) // A second exchange undoes the last.
	binary.BigEndian.PutUint64(digest[:8], p)
	binary.BigEndian.PutUint64(digest[8:], q)
	return digest
}

// mdc2 returns the two halves of the digest of a message of whole blocks.
func (encrypt cipher) mdc2(message []byte) (h, g uint64) {
	// Two fixed bits keep the chains' keys apart, and away from DES's weak keys.
	const fixed, fixedH, fixedG = 0x60 << 56, 0x40 << 56, 0x20 << 56

	h, g = 0x5252525252525252, 0x2525252525252525
	for ; len(message) > 0; message = message[8:] {
		m := binary.BigEndian.Uint64(message)
		h, g = exchange(encrypt(h&^fixed|fixedH, m)^m, encrypt(g&^fixed|fixedG, m)^m)
	}
	return h, g
}

// exchange swaps the right halves of p and q.
func exchange(p, q uint64) (uint64, uint64) {
	diff := (p ^ q) & 0xffffffff
	return p ^ diff, q ^ diff
}

func encryptDES(key, block uint64) uint64 {
	var k, b [des.BlockSize]byte
	binary.BigEndian.PutUint64(k[:], key)
	binary.BigEndian.PutUint64(b[:], block)
	c, err := des.NewCipher(k[:])
	if err != nil {
		panic(err) // Only under GODEBUG=fips140=only, which forbids DES.
	}
	c.Encrypt(b[:], b[:])
	return binary.BigEndian.Uint64(b[:])
}
