package dh

import (
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestGroupsHaveSafePrimesAndABaseOfPrimeOrder(t *testing.T) {
	for _, bits := range []int{512, 768, 2048} {
		g := GroupOf(bits)
		p, base := number(g.P), number(g.G)
		q := new(big.Int).Rsh(p, 1)
		if p.BitLen() != bits || !p.ProbablyPrime(0) || !q.ProbablyPrime(0) {
			t.Errorf("P is not a safe prime of %d bits", bits)
		}
		if !g.Valid() || base.BitLen() != 160 || new(big.Int).Exp(base, q, p).BitLen() != 1 {
			t.Errorf("G is not a base of 160 bits and order (P-1)/2 in the group of %d bits", bits)
		}
	}
}

func TestEndsAgree(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	secret := func() Secret { return NewSecret(func(b []byte) { _, _ = random.Read(b) }) }
	for bits := range primes {
		g, a, b := GroupOf(bits), secret(), secret()
		key := g.AKey(a, g.Public(b))
		if key != g.AKey(b, g.Public(a)) || key == g.AKey(secret(), g.Public(a)) {
			t.Errorf("with %d bits the ends disagree, or a third party agrees", bits)
		}
	}
}

func TestAcceptsOnlyTwoToPMinusTwo(t *testing.T) {
	g := GroupOf(512)
	for offset, want := range map[int64]bool{0: false, 1: false, 2: true} {
		if g.Accepts(big.NewInt(offset).Bytes()) != want {
			t.Errorf("that %d is accepted should be %v", offset, want)
		}
	}
	for offset, want := range map[int64]bool{-2: true, -1: false, 0: false, 2: false} {
		if g.Accepts(new(big.Int).Add(number(g.P), big.NewInt(offset)).Bytes()) != want {
			t.Errorf("that P%+d is accepted should be %v", offset, want)
		}
	}
}
