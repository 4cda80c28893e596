// Package cmea is the Cellular Message Encryption Algorithm of 3GPP2 S.S0053,
// which enciphers fields of IS-95 traffic channel messages.
//
// CMEA was broken in 1997. It is here for fidelity and protects nothing.
package cmea

import (
	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/auth/internal/cavetable"
)

// Crypt enciphers or deciphers data in place: it is its own inverse.
// It leaves a single octet as it is.
func Crypt(key auth.CMEAKey, data []byte) {
	var sum byte
	for i := range data {
		data[i] += tbox(&key, sum^byte(i))
		sum += data[i]
	}
	for i := range len(data) / 2 {
		data[i] ^= data[len(data)-1-i] | 1
	}
	sum = 0
	for i, b := range data {
		data[i] -= tbox(&key, sum^byte(i))
		sum += b
	}
}

// tbox is the keyed substitution.
func tbox(key *auth.CMEAKey, z byte) byte {
	x := z
	for j := 0; j < len(key); j += 2 {
		x = z + cavetable.T[(x^key[j])+key[j+1]]
	}
	return x
}
