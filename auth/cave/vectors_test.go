package cave

import (
	"encoding/hex"
	"fmt"
	"slices"
	"testing"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/auth/internal/cavetable"
	"github.com/ringback/ringback/internal/testenv"
)

type vector struct {
	Name            string
	Input           fields
	Expect, Derived map[string]any
}

// fields holds hex values by name.
type fields map[string]string

func (f fields) number(t *testing.T, name string, bits int) uint64 {
	t.Helper()
	v, err := auth.ParseBits(f[name], bits)
	if err != nil {
		t.Fatalf("%s %v", name, err)
	}
	return v
}

func (f fields) key(t *testing.T, name string) (key [8]byte) {
	t.Helper()
	if err := auth.ParseBytes(key[:], f[name]); err != nil {
		t.Fatalf("%s %v", name, err)
	}
	return key
}

func TestVectors(t *testing.T) {
	var file struct {
		Table           string
		Published, Edge []vector
		BadEntries      []fields `json:"bad_a_key_entries"`
	}
	testenv.SharedJSON(t, "vectors/cave.json", &file)
	if len(file.Published) == 0 || len(file.Edge) == 0 || len(file.BadEntries) == 0 {
		t.Fatal("a section of the file is empty")
	}

	equal(t, "the table", hex.EncodeToString(cavetable.T[:]), file.Table)
	for _, v := range slices.Concat(file.Published, file.Edge) {
		t.Run(v.Name, v.check)
	}
	for _, bad := range file.BadEntries {
		if _, err := auth.ParseAKeyEntry(algorithm{}, bad["entry"], auth.ESN(bad.number(t, "esn", 32))); err == nil {
			t.Errorf("entry %s is accepted, though: %s", bad["entry"], bad["why"])
		}
	}
}

func (v vector) check(t *testing.T) {
	in := v.Input
	c := auth.Challenge{
		RAND: auth.RAND(in.number(t, "rand_challenge", 32)),
		ESN:  auth.ESN(in.number(t, "esn", 32)),
		Data: auth.Data(in.number(t, "auth_data", auth.DataBits)),
	}
	key, ssdA, ssdB := auth.AKey(in.key(t, "a_key")), in.key(t, "ssd_a"), in.key(t, "ssd_b")

	entry := auth.NewAKeyEntry(algorithm{}, key, c.ESN).Reveal()
	if parsed, err := auth.ParseAKeyEntry(algorithm{}, entry, c.ESN); parsed != key || err != nil {
		t.Errorf("entry %s reads back as %s, %v", entry, parsed.Reveal(), err)
	}
	ssd := algorithm{}.SSD(auth.RANDSSD(in.number(t, "randssd", auth.RANDSSDBits)), c.ESN, key)
	saved := sign(c, ssdA)
	keys := algorithm{}.CallKeys(c, auth.SSD(slices.Concat(ssdA[:], ssdB[:])))
	got := fields{
		"a_key_entry":            entry,
		"a_key_checksum":         algorithm{}.AKeyChecksum(key, c.ESN).String(),
		"ssd_a_new":              ssd.A().Reveal(),
		"ssd_b_new":              ssd.B().Reveal(),
		"auth_signature":         algorithm{}.Signature(c, ssdA).String(),
		"saved_l":                fmt.Sprintf("%08x", saved.lfsr),
		"saved_p":                fmt.Sprint(saved.p),
		"saved_q":                fmt.Sprint(saved.q),
		"cmea_key":               keys.CMEA.Reveal(),
		"vpm":                    keys.VPM.Reveal(),
		"private_long_code_mask": keys.VPM.LongCodeMask().Reveal(),
	}
	for _, values := range []map[string]any{v.Expect, v.Derived} {
		for name, want := range values {
			if name != "cmea_ciphertext" { // The cipher is no part of CAVE.
				equal(t, name, got[name], fmt.Sprint(want))
			}
		}
	}
}
