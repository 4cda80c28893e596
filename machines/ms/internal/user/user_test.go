package user

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestExponentialAgreesWithTheLogarithm(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	draws := []uint32{0, 1, 2, 1 << 31, math.MaxUint32}
	for range 10000 {
		draws = append(draws, r.Uint32()>>r.IntN(32))
	}
	for _, mean := range []time.Duration{time.Second, time.Hour, 100 * 24 * time.Hour} {
		for _, u := range draws {
			want := -math.Log(float64(max(u, 1)) / (1 << 32))
			if got := float64(exponential(mean, u)) / float64(mean); math.Abs(got-want) > 1e-4 {
				t.Fatalf("exponential(%v, %d) is %v of the mean, want %v", mean, u, got, want)
			}
		}
	}
}

func TestExponentialDoesNotOverflow(t *testing.T) {
	if got, want := exponential(math.MaxInt64, 0), 10*365*24*time.Hour; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
