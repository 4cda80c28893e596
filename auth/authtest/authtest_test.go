package authtest_test

import (
	"crypto/sha256"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/auth/authtest"
)

// good conforms. Each faulty algorithm embeds it and spoils one method.
type good struct{}

func (good) Signature(c auth.Challenge, ssdA auth.SSDHalf) auth.Signature {
	in := c.Bytes()
	digest := sha256.Sum256(append(in[:], ssdA[:]...))
	return auth.SignatureOf(digest[:])
}

func (good) SSD(randssd auth.RANDSSD, esn auth.ESN, key auth.AKey) auth.SSD {
	in := auth.SSDInput(randssd, esn)
	digest := sha256.Sum256(append(in[:], key[:]...))
	return auth.SSD(digest[:])
}

type signer struct {
	good
	sign func(auth.Challenge, auth.SSDHalf) auth.Signature
}

func (s signer) Signature(c auth.Challenge, k auth.SSDHalf) auth.Signature { return s.sign(c, k) }

type shortRANDSSD struct{ good }

func (s shortRANDSSD) SSD(randssd auth.RANDSSD, esn auth.ESN, key auth.AKey) auth.SSD {
	return s.good.SSD(auth.RANDSSD(uint32(randssd)), esn, key)
}

type equalHalves struct{ good }

func (e equalHalves) SSD(randssd auth.RANDSSD, esn auth.ESN, key auth.AKey) auth.SSD {
	ssd := e.good.SSD(randssd, esn, key)
	copy(ssd[8:], ssd[:8])
	return ssd
}

type callKeysWithoutB struct{ good }

func (callKeysWithoutB) CallKeys(c auth.Challenge, ssd auth.SSD) auth.CallKeys {
	clear(ssd[8:])
	return auth.DeriveCallKeys(good{}, c, ssd)
}

type checksumWithoutESN struct{ good }

func (c checksumWithoutESN) AKeyChecksum(key auth.AKey, _ auth.ESN) auth.Signature {
	return c.Signature(auth.Challenge{}, auth.SSDHalf(key))
}

// findings collects what the kit reports, in place of failing the test.
type findings struct {
	testing.TB
	list []string
}

func (f *findings) Errorf(format string, args ...any) {
	f.list = append(f.list, fmt.Sprintf(format, args...))
}

func wantFinding(t *testing.T, want string, alg auth.IS95, answers ...authtest.Answer) {
	t.Helper()
	f := findings{TB: t}
	authtest.TestIS95(&f, alg, answers...)
	if len(f.list) != 1 || !strings.Contains(f.list[0], want) {
		t.Errorf("findings are %q, want one with %q", f.list, want)
	}
}

func TestGoodAlgorithmPasses(t *testing.T) { authtest.TestIS95(t, good{}) }

func TestFaultySignatureIsCaught(t *testing.T) {
	sign := good{}.Signature
	var calls, scratch atomic.Uint32 // Atomic, to leave the finding to the kit under -race.

	for want, faulty := range map[string]func(auth.Challenge, auth.SSDHalf) auth.Signature{
		"wider than 18 bits": func(c auth.Challenge, k auth.SSDHalf) auth.Signature {
			return sign(c, k) << 1
		},
		"bit 16 of the result is always 0": func(c auth.Challenge, k auth.SSDHalf) auth.Signature {
			return sign(c, k) & 0xffff
		},
		"and later": func(c auth.Challenge, k auth.SSDHalf) auth.Signature {
			return sign(c, k) ^ auth.Signature(calls.Add(1)&0xff)
		},
		"not safe for concurrent use": func(c auth.Challenge, k auth.SSDHalf) auth.Signature {
			scratch.Store(uint32(sign(c, k)))
			runtime.Gosched()
			return auth.Signature(scratch.Load())
		},
		"ignores bit 0 of AUTH_DATA": func(c auth.Challenge, k auth.SSDHalf) auth.Signature {
			c.Data = 0
			return sign(c, k)
		},
		"ignores bit 63 of SSD_A": func(c auth.Challenge, k auth.SSDHalf) auth.Signature {
			k[0] &= 0x7f
			return sign(c, k)
		},
		"panics: zero key": func(c auth.Challenge, k auth.SSDHalf) auth.Signature {
			if k == (auth.SSDHalf{}) {
				panic("zero key")
			}
			return sign(c, k)
		},
	} {
		t.Run(want, func(t *testing.T) { wantFinding(t, want, signer{sign: faulty}) })
	}
}

func TestFaultInAnotherMethodIsCaught(t *testing.T) {
	wantFinding(t, "SSD: ignores bit 32 of RANDSSD", shortRANDSSD{})
	wantFinding(t, "SSD: bits 0 and 64 of the result are always equal", equalHalves{})
	wantFinding(t, "CallKeys: ignores bit 0 of SSD_B", callKeysWithoutB{})
	wantFinding(t, "AKeyChecksum: ignores bit 0 of ESN", checksumWithoutESN{})
}

func TestWrongAnswerIsCaught(t *testing.T) {
	const key = "0123456789abcdef"
	wantFinding(t, "want 00001", good{}, authtest.KnownSignature{SSDA: key, Want: 1})
	wantFinding(t, "want "+key+key, good{}, authtest.KnownSSD{AKey: key, Want: key + key})
	wantFinding(t, "SSDA needs 16 hex digits", good{}, authtest.KnownSignature{SSDA: "01"})
}
