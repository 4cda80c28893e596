// Command own-algorithm is the whole runner command, with one more algorithm.
package main

import (
	"crypto/sha3"
	"slices"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/cli"
)

func main() {
	auth.RegisterIS95(auth.Info{Name: "shake128", Summary: "SHAKE128 over a label, the key and the inputs"}, shake{})
	cli.Main()
}

type shake struct{}

func (shake) Signature(c auth.Challenge, ssdA auth.SSDHalf) auth.Signature {
	return auth.SignatureOf(sum("signature", ssdA, c.Bytes()))
}

func (shake) SSD(randssd auth.RANDSSD, esn auth.ESN, key auth.AKey) auth.SSD {
	return auth.SSD(sum("ssd", key, auth.SSDInput(randssd, esn)))
}

func sum(label string, key [8]byte, input [11]byte) []byte {
	return sha3.SumSHAKE128(slices.Concat([]byte(label), key[:], input[:]), 16)
}
