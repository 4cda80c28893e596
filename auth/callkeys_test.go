package auth

import "testing"

// The expected values were computed with Python's hmac module. Logs depend on them.
func TestDefaultCallKeys(t *testing.T) {
	var ssd SSD
	if err := ParseBytes(ssd[:], "fedcba9876543210 0123456789abcdef"); err != nil {
		t.Fatal(err)
	}
	keys := DeriveCallKeys(plain{}, Challenge{RAND: 0x01234567, ESN: 0x89abcdef, Data: 0x565f15}, ssd)

	for _, test := range []struct{ name, got, want string }{
		{"CMEA key", keys.CMEA.Reveal(), "972c15c8095a3f0a"},
		{"VPM", keys.VPM.Reveal(), "8fce0415b1fe293c67db1477c47d1d9ed38ca82c1c455484d5d6ea4ecd4af65a" +
			"c81d65b3ce282f04bba9ca49689d180c0a02fe3cc20d31b4ea5c7ac830e7ea7c04"},
		{"long code mask", keys.VPM.LongCodeMask().Reveal(), "130e7ea7c04"},
	} {
		if test.got != test.want {
			t.Errorf("%s is %s, want %s", test.name, test.got, test.want)
		}
	}
}
