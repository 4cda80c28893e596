package auth

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
)

// The check digits were computed with Python's hmac module.
const (
	sampleEntry     = "00081985529216486895095214"
	sampleESN   ESN = 0x89abcdef
)

var sampleKey = AKey{0x01, 0x23, 0x45, 0x67, 0x89, 0xab, 0xcd, 0xef}

func TestDefaultAKeyEntry(t *testing.T) {
	if got := NewAKeyEntry(plain{}, sampleKey, sampleESN).Reveal(); got != sampleEntry {
		t.Errorf("entry is %s, want %s", got, sampleEntry)
	}
}

func TestParseAKeyEntryAccepts(t *testing.T) {
	for name, s := range map[string]string{
		"all 26 digits":     sampleEntry,
		"no leading zeros":  "81985529216486895095214",
		"groups":            "00081-98552 92164 86895-095214\n",
		"the key plus 2^64": "18528729602926038511095214",
	} {
		if key, err := ParseAKeyEntry(plain{}, s, sampleESN); key != sampleKey || err != nil {
			t.Errorf("%s: got %s, %v", name, key.Reveal(), err)
		}
	}
}

func TestParseAKeyEntrySaysWhatIsWrong(t *testing.T) {
	for s, want := range map[string]string{
		"12345":                "needs 6 to 26 digits, but has 5",
		"0" + sampleEntry:      "needs 6 to 26 digits, but has 27",
		"123x567":              "has a character that is not a decimal digit",
		sampleEntry[:25] + "5": ErrChecksum.Error(),
	} {
		if _, err := ParseAKeyEntry(plain{}, s, sampleESN); fmt.Sprint(err) != want {
			t.Errorf("ParseAKeyEntry(%q): %v, want %s", s, err, want)
		}
	}
}

func TestEntryFitsOnlyItsKeyAndHandset(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		var key AKey
		binary.BigEndian.PutUint64(key[:], random.Uint64()>>random.IntN(65))
		esn := ESN(random.Uint32())
		entry := NewAKeyEntry(plain{}, key, esn)

		if got, err := ParseAKeyEntry(plain{}, entry.Reveal(), esn); got != key || err != nil {
			t.Fatalf("%s reads back as %s, %v; want %s", entry.Reveal(), got.Reveal(), err, key.Reveal())
		}
		if _, err := ParseAKeyEntry(plain{}, entry.Reveal(), esn+1); !errors.Is(err, ErrChecksum) {
			t.Fatalf("%s on another handset: %v", entry.Reveal(), err)
		}
		digit := &entry[random.IntN(len(entry))]
		*digit = '0' + (*digit-'0'+1)%10
		if _, err := ParseAKeyEntry(plain{}, entry.Reveal(), esn); !errors.Is(err, ErrChecksum) {
			t.Fatalf("mistyped %s: %v", entry.Reveal(), err)
		}
	}
}

// zeroChecksum lets the fuzzer find entries that are accepted.
type zeroChecksum struct{ plain }

func (zeroChecksum) AKeyChecksum(AKey, ESN) Signature { return 0 }

// An accepted entry is, as a number, its key and checksum modulo 2^64 * 10^6.
func FuzzParseAKeyEntry(f *testing.F) {
	f.Add("000000")
	f.Add("99999-99999 99999 99999 000000")
	f.Add(sampleEntry)
	modulus := new(big.Int).Lsh(big.NewInt(1e6), 64)
	f.Fuzz(func(t *testing.T, s string) {
		key, err := ParseAKeyEntry(zeroChecksum{}, s, sampleESN)
		if err != nil {
			if key != (AKey{}) {
				t.Fatalf("refused %q but returned a key", s)
			}
			return
		}
		entry := NewAKeyEntry(zeroChecksum{}, key, sampleESN).Reveal()
		typed, ok := new(big.Int).SetString(strings.Join(strings.Fields(strings.ReplaceAll(s, "-", "")), ""), 10)
		if !ok || fmt.Sprintf("%026d", typed.Mod(typed, modulus)) != entry {
			t.Fatalf("accepted %q as %s", s, entry)
		}
	})
}
