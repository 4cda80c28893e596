package all

import (
	"testing"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/auth/authtest"
)

func lookup(t testing.TB, name string) auth.IS95 {
	t.Helper()
	alg, err := auth.LookupIS95(name)
	if err != nil {
		t.Fatal(err)
	}
	return alg
}

// paperAnswers are results for the example inputs of Youm and Rhee.
func paperAnswers(signature auth.Signature, ssd string) []authtest.Answer {
	const esn = 0x89abcdef
	return []authtest.Answer{
		authtest.KnownSignature{
			Challenge: auth.Challenge{RAND: 0x01234567, ESN: esn, Data: 0x565f15},
			SSDA:      "fedcba9876543210",
			Want:      signature,
		},
		authtest.KnownSSD{RANDSSD: 0x0123456789abcd, ESN: esn, AKey: "0123456789abcdef", Want: ssd},
	}
}

// Stored logs replay only while these values stand.
var answers = map[string][]authtest.Answer{
	// 3GPP2 S.S0053-0 v2.0, section 3.1.
	"cave": {authtest.KnownSignature{
		Challenge: auth.Challenge{RAND: 0x34a2b05f, ESN: 0xd75a96ec, Data: 0x792971},
		SSDA:      "cc3812949f4dcd0d",
		Want:      0x366f6,
	}},
	// Printed in the paper.
	"mdc2-des": paperAnswers(0x1cda9, "906c2a9a26f7031f 0baab2f5857c3c0a"),
	// Computed by separate programs from the definitions in docs/algorithms.md.
	"mdc2-feal":   paperAnswers(0x25859, "e4699ec652ba6948 43bc27ac5a5973db"),
	"md5-short":   paperAnswers(0x25de7, "245caaa2901e3a48 2c7772dc2969f692"),
	"md5-block":   paperAnswers(0x3de8d, "1ff4e33896ef8bf2 ff307cb1666f1645"),
	"dm-des":      paperAnswers(0x03108, "6e753cf5944f8761 899a3de4b58e14df"),
	"qcmdc":       paperAnswers(0x2eede, "9481de6d752249ae 339b5ad331e337d2"),
	"hmac-sha256": paperAnswers(0x13393, "79de200e9cf7fc04 35664576e506ea1d"),
}

func TestConformance(t *testing.T) {
	for name, known := range answers {
		t.Run(name, func(t *testing.T) { authtest.TestIS95(t, lookup(t, name), known...) })
	}
}

func TestEveryAlgorithmIsDescribedAndPinned(t *testing.T) {
	for _, a := range auth.Algorithms() {
		if a.Summary == "" || a.Standing == auth.Unrated || answers[a.Name] == nil && cardAnswers[a.Name] == nil {
			t.Errorf("%s lacks a summary, a standing or a known answer", a.Name)
		}
	}
}

func TestNoAllocation(t *testing.T) {
	for _, name := range []string{"cave", "md5-short", "md5-block"} {
		alg := lookup(t, name)
		n := testing.AllocsPerRun(100, func() {
			ssd := alg.SSD(1, 2, auth.AKey{3})
			alg.Signature(auth.Challenge{RAND: 4}, ssd.A())
			if name == "cave" {
				auth.DeriveCallKeys(alg, auth.Challenge{RAND: 4}, ssd)
			}
		})
		if n != 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
}

func BenchmarkIS95(b *testing.B) {
	ssd := auth.SSD([]byte("sixteen byte key"))
	for _, op := range []struct {
		name string
		do   func(auth.IS95, auth.Challenge)
	}{
		{"signature", func(alg auth.IS95, c auth.Challenge) { alg.Signature(c, ssd.A()) }},
		{"ssd", func(alg auth.IS95, c auth.Challenge) { alg.SSD(auth.RANDSSD(c.RAND), c.ESN, auth.AKey(ssd.A())) }},
		{"call-keys", func(alg auth.IS95, c auth.Challenge) { auth.DeriveCallKeys(alg, c, ssd) }},
	} {
		for _, a := range auth.Algorithms() {
			if a.Family != auth.FamilyIS95 {
				continue
			}
			b.Run(op.name+"/"+a.Name, func(b *testing.B) {
				b.ReportAllocs()
				alg, c := lookup(b, a.Name), auth.Challenge{ESN: 0x89abcdef, Data: 0x565f15}
				for b.Loop() {
					c.RAND++ // With a fixed input, the processor would learn CAVE's branches.
					op.do(alg, c)
				}
			})
		}
	}
}
