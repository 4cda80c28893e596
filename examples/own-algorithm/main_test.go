package main

import (
	"testing"

	"github.com/ringback/ringback/auth/authtest"
)

func TestConformance(t *testing.T) {
	// The known answer is from Python's hashlib.shake_128.
	authtest.TestIS95(t, shake{}, authtest.KnownSSD{
		RANDSSD: 0x0123456789abcd, ESN: 0x89abcdef, AKey: "0123456789abcdef",
		Want: "3e7d546ec18dece2170a3609ea27ce84",
	})
}
