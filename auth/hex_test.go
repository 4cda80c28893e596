package auth

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestParseBitsAcceptsWhatPeopleType(t *testing.T) {
	for _, s := range []string{"1cda9", "1CDA9", "0x1cda9", "0X1CDA9", " 1 cd\ta9\n"} {
		if v, err := ParseBits(s, SignatureBits); v != 0x1cda9 || err != nil {
			t.Errorf("ParseBits(%q) = %x, %v", s, v, err)
		}
	}
}

func TestParseBitsSaysWhatIsWrong(t *testing.T) {
	for s, want := range map[string]string{
		"":       "needs 5 hex digits, but has 0",
		"cda9":   "needs 5 hex digits, but has 4",
		"01cda9": "needs 5 hex digits, but has 6",
		"1cgd9":  "has a character that is not a hex digit",
		"-1cda":  "has a character that is not a hex digit",
		"40000":  "does not fit in 18 bits",
	} {
		if _, err := ParseBits(s, SignatureBits); fmt.Sprint(err) != want {
			t.Errorf("ParseBits(%q): %v, want %s", s, err, want)
		}
	}
}

func TestValuesReadBackAsPrinted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		n := random.Uint64() >> random.IntN(64) // Small values need their leading zeros.
		for _, test := range []struct {
			bits  int
			value fmt.Stringer
		}{
			{32, ESN(n)}, {32, RAND(n)}, {8, RANDC(n)},
			{RANDUBits, RANDU(n % (1 << RANDUBits))},
			{RANDSSDBits, RANDSSD(n % (1 << RANDSSDBits))},
			{DataBits, Data(n % (1 << DataBits))},
			{SignatureBits, Signature(n % (1 << SignatureBits))},
		} {
			if got, err := ParseBits(test.value.String(), test.bits); err != nil || got != n%(1<<test.bits) {
				t.Fatalf("%T %v reads back as %x, %v", test.value, test.value, got, err)
			}
		}
	}
}

// Whatever ParseBits accepts fits, holds the digits typed, and agrees with ParseBytes.
func FuzzParseHex(f *testing.F) {
	f.Add("0x1CDA9", uint8(17))
	f.Add("0123 4567 89ab cdef", uint8(63))
	f.Add("0x0xff", uint8(7))
	f.Fuzz(func(t *testing.T, s string, width uint8) {
		bits := int(width%64) + 1
		v, err := ParseBits(s, bits)
		digits := fmt.Sprintf("%0*x", (bits+3)/4, v)
		typed := strings.ToLower(strings.Join(strings.Fields(s), ""))
		if err == nil && (v>>bits != 0 || typed != digits && typed != "0x"+digits) {
			t.Fatalf("ParseBits(%q, %d) = %x", s, bits, v)
		}
		if bits%8 != 0 {
			return
		}
		got := make([]byte, bits/8)
		want, _ := hex.DecodeString(digits)
		if errBytes := ParseBytes(got, s); (errBytes == nil) != (err == nil) || !bytes.Equal(got, want) {
			t.Fatalf("ParseBytes(%q) = %x, %v, but ParseBits = %x, %v", s, got, errBytes, v, err)
		}
	})
}

// Whatever ParseKey accepts, ParseBytes reads the same way.
func FuzzParseKey(f *testing.F) {
	f.Add("0x465B 5ce8")
	f.Add("465")
	f.Fuzz(func(t *testing.T, s string) {
		key, err := ParseKey(s)
		again := make([]byte, len(key))
		if errBytes := ParseBytes(again, s); (errBytes == nil) != (err == nil) || !bytes.Equal(key, again) {
			t.Fatalf("ParseKey(%q) = %x, %v, but ParseBytes = %x, %v", s, key, err, again, errBytes)
		}
	})
}
