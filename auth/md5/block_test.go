package md5

import (
	stdmd5 "crypto/md5"
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

// A message of up to 55 bytes, padded as MD5 pads it, takes one compression.
func TestCompressAgreesWithMD5(t *testing.T) {
	random := rand.NewChaCha8([32]byte{5})
	for size := range 56 {
		var block [64]byte
		_, _ = random.Read(block[:size])
		block[size] = 0x80
		binary.LittleEndian.PutUint64(block[56:], 8*uint64(size))

		var x [16]uint32
		if _, err := binary.Decode(block[:], binary.LittleEndian, &x); err != nil {
			t.Fatal(err)
		}
		if got, want := compress(&x).bytes(), stdmd5.Sum(block[:size]); got != want {
			t.Errorf("MD5 of %x is %x, want %x", block[:size], got, want)
		}
	}
}
