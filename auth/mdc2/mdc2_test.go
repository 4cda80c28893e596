package mdc2

import (
	"encoding/hex"
	"fmt"
	"slices"
	"testing"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/internal/testenv"
)

// digest is standard MDC-2 with padding method 1 or 2 of ISO/IEC 10118-1.
func digest(message []byte, padding int) string {
	if padding == 2 {
		message = append(message, 0x80)
	}
	for len(message)%8 != 0 {
		message = append(message, 0)
	}
	h, g := cipher(encryptDES).mdc2(message)
	return fmt.Sprintf("%016x%016x", h, g)
}

// The values are those of OpenSSL's test/mdc2test.c.
func TestMDC2PublishedValues(t *testing.T) {
	for padding, want := range map[int]string{
		1: "42e50cd224baceba760bdd2bd409281a",
		2: "2e4679b5add9ca7535d87afeab33bee2",
	} {
		if got := digest([]byte("Now is the time for all "), padding); got != want {
			t.Errorf("padding %d: digest is %s, want %s", padding, got, want)
		}
	}
}

func TestMDC2Vectors(t *testing.T) {
	var file struct {
		Sets []struct {
			Message, Digest string
			Padding         int
		}
	}
	testenv.SharedJSON(t, "vectors/mdc2.json", &file)
	if len(file.Sets) == 0 {
		t.Fatal("the file has no vectors")
	}
	for _, v := range file.Sets {
		message, err := hex.DecodeString(v.Message)
		if err != nil {
			t.Fatal(err)
		}
		if got := digest(message, v.Padding); got != v.Digest {
			t.Errorf("digest of %q is %s, want %s", v.Message, got, v.Digest)
		}
	}
}

// The value is example 7.99 of the Handbook of Applied Cryptography.
func TestFEALPublishedValue(t *testing.T) {
	const want uint64 = 0xceef2c86f2490752
	if got := encryptFEAL(0x0123456789abcdef, 0); got != want {
		t.Errorf("ciphertext is %016x, want %016x", got, want)
	}
}

func TestFEALVectors(t *testing.T) {
	var file struct {
		Sets, Derived []struct{ Key, Plaintext, Ciphertext, Subkeys string }
	}
	testenv.SharedJSON(t, "vectors/feal8.json", &file)
	if len(file.Sets) == 0 || len(file.Derived) == 0 {
		t.Fatal("a section of the file is empty")
	}
	word := func(s string) uint64 {
		v, err := auth.ParseBits(s, 64)
		if err != nil {
			t.Fatalf("%q %v", s, err)
		}
		return v
	}
	for _, v := range slices.Concat(file.Sets, file.Derived) {
		if got := encryptFEAL(word(v.Key), word(v.Plaintext)); got != word(v.Ciphertext) {
			t.Errorf("key %s: ciphertext is %016x, want %s", v.Key, got, v.Ciphertext)
		}
	}
	for _, v := range file.Sets {
		var got []byte
		for _, k := range fealSubkeys(word(v.Key)) {
			got = fmt.Appendf(got, "%08x", k)
		}
		if string(got) != v.Subkeys {
			t.Errorf("key %s: subkeys are %s, want %s", v.Key, got, v.Subkeys)
		}
	}
}
