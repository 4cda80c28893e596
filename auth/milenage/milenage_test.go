package milenage

import (
	"crypto/aes"
	"encoding/binary"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ringback/ringback/auth"
)

// out is OUT1 to OUT5 as TS 35.206 writes them, in big numbers.
func out(c Constants, i int, card auth.Card, rand auth.RAND128, in1 []byte) []byte {
	number := func(b []byte) *big.Int { return new(big.Int).SetBytes(b) }
	xor := func(a, b []byte) []byte { return new(big.Int).Xor(number(a), number(b)).FillBytes(make([]byte, 16)) }
	rot := func(b []byte) []byte {
		return new(big.Int).Lsh(number(slices.Concat(b, b)), uint(c.R[i])).FillBytes(make([]byte, 48))[16:32]
	}
	encrypt := func(b []byte) []byte {
		newCipher(card.K).Encrypt(b, b)
		return b
	}
	temp := encrypt(xor(rand[:], card.OPc))
	in := rot(xor(temp, card.OPc))
	if i == 0 {
		in = xor(temp, rot(xor(in1, card.OPc)))
	}
	return xor(encrypt(xor(in, c.C[i][:])), card.OPc)
}

func TestOperatorConstants(t *testing.T) {
	source := rand.NewChaCha8([32]byte{35, 206})
	draw := func() (b [16]byte) {
		_, _ = source.Read(b[:])
		return b
	}
	for n := range 128 {
		var c Constants
		for i := range c.R {
			c.R[i], c.C[i] = uint8((n+29*i)%128), draw()
		}
		alg, err := New(c)
		if err != nil {
			t.Fatal(err)
		}
		key, opc, rand := draw(), draw(), auth.RAND128(draw())
		card, in1 := auth.Card{K: key[:], OPc: opc[:]}, slices.Repeat([]byte{1, 2, 3, 4, 5, 6, 7, 8}, 2)
		k := alg.Load(card)
		macA, macS := k.F1(rand, 0x010203040506, 0x0708), k.F1Star(rand, 0x010203040506, 0x0708)
		o, akStar := k.F2345(rand), k.F5Star(rand)
		got := slices.Concat(macA[:], macS[:], o.AK[:], o.RES[:8], o.CK[:], o.IK[:], akStar[:])
		ref := func(i int) []byte { return out(c, i, card, rand, in1) }
		if want := slices.Concat(ref(0), ref(1)[:6], ref(1)[8:], ref(2), ref(3), ref(4)[:6]); !slices.Equal(got, want) {
			t.Fatalf("with rotations %v: got %x, want %x", c.R, got, want)
		}
	}
}

// workloads returns two functions that each take a new key: the least that AES
// must do for a vector, and a whole vector.
func workloads() (limit, vector func()) {
	var (
		alg   auth.UMTS = newAlgorithm(Standard())
		card            = auth.Card{K: make(auth.K, 16), OPc: make(auth.OPc, 16)}
		block           = make([]byte, aes.BlockSize)
		q     auth.Quintet
		n     uint64
	)
	nextKey := func() {
		n++
		binary.BigEndian.PutUint64(card.K, n)
	}
	limit = func() {
		nextKey()
		c := newCipher(card.K)
		for range 5 {
			c.Encrypt(block, block)
		}
	}
	vector = func() {
		nextKey()
		g := auth.NewGenerator(alg, card)
		g.Fill(&q, auth.SQN(n), 0x8000, auth.RAND128{byte(n)})
		g.Close()
	}
	return limit, vector
}

func TestOnlyTheCipherAllocates(t *testing.T) {
	limit, vector := workloads()
	if got, want := testing.AllocsPerRun(1000, vector), testing.AllocsPerRun(1000, limit); got > want {
		t.Errorf("a vector allocates %v times, and AES %v", got, want)
	}
}

// BenchmarkNewKey reports the rate of vectors as a share of AES's limit. The two
// take turns and medians are compared, so that other load cancels out.
func BenchmarkNewKey(b *testing.B) {
	const turn = 500
	var times [2][]time.Duration
	limit, vector := workloads()
	for b.Loop() {
		for i, work := range []func(){limit, vector} {
			start := time.Now()
			for range turn {
				work()
			}
			times[i] = append(times[i], time.Since(start))
		}
	}
	median := func(i int) float64 {
		slices.Sort(times[i])
		return float64(times[i][len(times[i])/2]) / turn
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(0), "ns/limit")
	b.ReportMetric(median(1), "ns/vector")
	b.ReportMetric(median(0)/median(1), "ratio")
}
