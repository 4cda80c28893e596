package longcode

import (
	"math/rand"
	"strconv"
	"testing"
	"testing/quick"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/internal/testenv"
)

func number(t *testing.T, hex string) uint64 {
	t.Helper()
	n, err := strconv.ParseUint(hex, 16, 64)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestVectors(t *testing.T) {
	var file struct {
		LongCode []struct {
			State string
			Chips uint64
			After string `json:"state_after"`
		} `json:"long_code"`
		Public []struct{ ESN, Mask string } `json:"public_long_code_mask"`
	}
	testenv.SharedJSON(t, "vectors/is95_air.json", &file)
	if len(file.LongCode) == 0 || len(file.Public) == 0 {
		t.Fatal("no vectors")
	}
	for _, v := range file.LongCode {
		if got := State(number(t, v.State)).Jump(v.Chips); got != State(number(t, v.After)) {
			t.Errorf("%d chips after %s is %x, want %s", v.Chips, v.State, got, v.After)
		}
	}
	for _, v := range file.Public {
		if got := Public(auth.ESN(number(t, v.ESN))); got != Mask(number(t, v.Mask)) {
			t.Errorf("the public mask of %s is %x, want %s", v.ESN, got, v.Mask)
		}
	}
}

func TestMasks(t *testing.T) {
	for name, c := range map[string]struct{ got, want Mask }{
		"access":  {Access(0b10001, 0b101, 0x8001, 0x101), 0b110001111_10001_101_1000000000000001_100000001},
		"paging":  {Paging(0b101, 0x101), 0b1100011001101_00000_101_000000000000_100000001},
		"private": {Private(auth.VPM{60: 0x47, 0x80, 0xcc, 0xb8, 0xdf}.LongCodeMask()), 0x14780ccb8df},
	} {
		if c.got != c.want {
			t.Errorf("the %s mask is %042b, want %042b", name, c.got, c.want)
		}
	}
}

func TestJumpsAgreeWithSteps(t *testing.T) {
	agree := func(start uint64, steps uint16) bool {
		start >>= 1
		s := At(start)
		for range steps {
			s = s.Next()
		}
		return s == At(start+uint64(steps))
	}
	if err := quick.Check(agree, &quick.Config{Rand: rand.New(rand.NewSource(1))}); err != nil {
		t.Error(err)
	}
	if got := At(Period - 1).Next(); got != 1<<41 {
		t.Errorf("after a whole period the state is %x, want bit 41 alone", got)
	}
}

// The standard aligns the code so that, under the mask of bit 41 alone, time zero
// is the first 1 after 41 zeros.
func TestChipsAroundTimeZero(t *testing.T) {
	if got := At(Period-42).Chips(1<<41, 43); got != 1<<42|1 {
		t.Errorf("the chips up to time zero are %043b", got)
	}
}
