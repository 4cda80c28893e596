package auth

import (
	"crypto/subtle"
	"encoding/binary"
	"encoding/hex"
	"fmt"
)

// SQNBits is the width of an [SQN].
const SQNBits = 48

// RAND128 is the challenge of GSM and UMTS.
type RAND128 [16]byte

// SRES is a SIM's response to a challenge.
type SRES [4]byte

// RES is a USIM's response to a challenge, of 4 to 16 bytes.
type RES []byte

// SQN is the 48-bit sequence number that shows a challenge to be fresh.
type SQN uint64

// AMF is the authentication management field.
type AMF uint16

// AK is the 48-bit anonymity key, which hides an [SQN] in one message.
type AK [6]byte

// MAC is MAC-A or MAC-S.
type MAC [8]byte

// AUTN authenticates the network: SQN xor AK, AMF and MAC-A.
type AUTN [16]byte

// AUTS asks for resynchronisation: SQN_MS xor AK*, and MAC-S.
type AUTS [14]byte

// Equal reports in constant time whether r is a response, and the same as xres.
func (r RES) Equal(xres RES) bool { return len(r) > 0 && subtle.ConstantTimeCompare(r, xres) == 1 }

// SRES returns the XOR of the response's zero-padded 32-bit words: c2 of TS 33.102.
func (r RES) SRES() (sres SRES) {
	for i, b := range r {
		sres[i%len(sres)] ^= b
	}
	return sres
}

// AMF returns the field, which travels in the clear.
func (a AUTN) AMF() AMF { return AMF(binary.BigEndian.Uint16(a[6:])) }

// String returns 12 hex digits.
func (v SQN) String() string { return fmt.Sprintf("%012x", uint64(v)) }

// String returns 4 hex digits.
func (v AMF) String() string { return fmt.Sprintf("%04x", uint16(v)) }

// String returns two hex digits for each byte.
func (r RES) String() string { return hex.EncodeToString(r) }

// String returns 32 hex digits.
func (v RAND128) String() string { return hex.EncodeToString(v[:]) }

// String returns 8 hex digits.
func (v SRES) String() string { return hex.EncodeToString(v[:]) }

// String returns 16 hex digits.
func (v MAC) String() string { return hex.EncodeToString(v[:]) }

// String returns 32 hex digits.
func (a AUTN) String() string { return hex.EncodeToString(a[:]) }

// String returns 28 hex digits.
func (a AUTS) String() string { return hex.EncodeToString(a[:]) }

// Reveal returns the key in hex.
func (k AK) Reveal() string { return hex.EncodeToString(k[:]) }

// Format hides the key.
func (AK) Format(f fmt.State, _ rune) { redact(f) }

// MarshalText hides the key.
func (AK) MarshalText() ([]byte, error) { return []byte(redacted), nil }
