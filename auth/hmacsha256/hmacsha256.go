// Package hmacsha256 registers "hmac-sha256", this project's own algorithm and
// the one to choose when no real handset has to agree.
package hmacsha256

import (
	"crypto/hmac"
	"crypto/sha256"

	"github.com/ringback/ringback/auth"
)

func init() {
	auth.RegisterIS95(auth.Info{
		Name:     "hmac-sha256",
		Summary:  "HMAC-SHA-256 over a label and the inputs; the modern choice",
		Standing: auth.Sound,
	}, algorithm{})
}

type algorithm struct{}

func (algorithm) Signature(c auth.Challenge, ssdA auth.SSDHalf) auth.Signature {
	return auth.SignatureOf(sum(ssdA, "ringback is95 signature", c.Bytes()))
}

func (algorithm) SSD(randssd auth.RANDSSD, esn auth.ESN, key auth.AKey) auth.SSD {
	return auth.SSD(sum(key, "ringback is95 ssd", auth.SSDInput(randssd, esn)))
}

// sum takes a label so that a signature says nothing of an SSD, even under equal keys.
func sum(key [8]byte, label string, input [11]byte) []byte {
	mac := hmac.New(sha256.New, key[:])
	mac.Write(append([]byte(label), input[:]...))
	return mac.Sum(nil)
}
