// Package dh is the Diffie-Hellman exchange of OTASP, from which both ends get an A-key. It is
// unauthenticated, and all but its largest group are within reach of an attacker.
package dh

import (
	"encoding/hex"
	"fmt"
	"math/big"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
)

// These are safe primes. The larger two are Oakley group 1 (RFC 2409) and group 14 (RFC 3526).
// The smallest is made in the same way: 2^512 - 2^448 - 1 + 2^64 * (floor(2^382 pi) + 131).
var primes = map[int]string{
	512: "ffffffffffffffffc90fdaa22168c234c4c6628b80dc1cd129024e088a67cc74020bbea63b139b22514a08798e3404dd" +
		"ef9519b3cd3a439dffffffffffffffff",
	768: "ffffffffffffffffc90fdaa22168c234c4c6628b80dc1cd129024e088a67cc74020bbea63b139b22514a08798e3404dd" +
		"ef9519b3cd3a431b302b0a6df25f14374fe1356d6d51c245e485b576625e7ec6f44c42e9a63a3620ffffffffffffffff",
	2048: "ffffffffffffffffc90fdaa22168c234c4c6628b80dc1cd129024e088a67cc74020bbea63b139b22514a08798e3404dd" +
		"ef9519b3cd3a431b302b0a6df25f14374fe1356d6d51c245e485b576625e7ec6f44c42e9a637ed6b0bff5cb6f406b7ed" +
		"ee386bfb5a899fa5ae9f24117c4b1fe649286651ece45b3dc2007cb8a163bf0598da48361c55d39a69163fa8fd24cf5f" +
		"83655d23dca3ad961c62f356208552bb9ed529077096966d670c354e4abc9804f1746c08ca18217c32905e462e36ce3b" +
		"e39e772c180e86039b2783a2ec07a28fb5c55df06f4c52c9de2bcbf6955817183995497cea956ae515d2261898fa0510" +
		"15728e5a8aacaa68ffffffffffffffff",
}

// generator has 160 bits. It is floor(2^78 pi) squared, and so has prime order in each group.
const generator = "9de9e64df22ef2d256e1d20e3b86f1fc9fafc924"

// A Group is a modulus and a base, big-endian.
type Group struct{ P, G []byte }

// GroupOf returns the group whose modulus has 512, 768 or 2048 bits.
func GroupOf(bits int) Group {
	p, _ := hex.DecodeString(primes[bits])
	g, _ := hex.DecodeString(generator)
	return Group{p, g}
}

// Valid reports whether a phone should work in g: P is odd, has its top bit set and is at
// least 512 bits long, and G is a valid public value.
func (g Group) Valid() bool {
	return len(g.P) >= 64 && g.P[0] >= 0x80 && g.P[len(g.P)-1]&1 == 1 && g.Accepts(g.G)
}

// Accepts reports whether a public value is in 2..P-2. The others give a key that anyone knows.
func (g Group) Accepts(public []byte) bool {
	v, one := number(public), big.NewInt(1)
	return v.Cmp(one) > 0 && v.Add(v, one).Cmp(number(g.P)) < 0
}

// A Secret is one end's exponent.
type Secret [20]byte

// NewSecret returns one of exactly 160 bits.
func NewSecret(fill func([]byte)) (s Secret) {
	fill(s[:])
	s[0] |= 0x80
	return s
}

// Reveal returns the secret in hex.
func (s Secret) Reveal() string { return hex.EncodeToString(s[:]) }

// Format hides the secret.
func (Secret) Format(f fmt.State, _ rune) { _, _ = fmt.Fprint(f, engine.Redacted) }

// MarshalText hides the secret.
func (Secret) MarshalText() ([]byte, error) { return []byte(engine.Redacted), nil }

// Public returns G to the power of s, as long as P.
func (g Group) Public(s Secret) []byte { return g.power(g.G, s) }

// AKey returns the low 64 bits of the shared value.
func (g Group) AKey(s Secret, public []byte) auth.AKey {
	shared := g.power(public, s)
	return auth.AKey(shared[len(shared)-len(auth.AKey{}):])
}

func (g Group) power(base []byte, s Secret) []byte {
	return new(big.Int).Exp(number(base), number(s[:]), number(g.P)).FillBytes(make([]byte, len(g.P)))
}

func number(b []byte) *big.Int { return new(big.Int).SetBytes(b) }
