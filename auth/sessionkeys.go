package auth

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
)

// CK is the cipher key of UMTS.
type CK [16]byte

// IK is the integrity key of UMTS.
type IK [16]byte

// Kc is the cipher key of GSM.
type Kc [8]byte

// NewKc returns the GSM key for a pair of UMTS keys: c3 of TS 33.102.
func NewKc(ck CK, ik IK) (kc Kc) {
	for i := range kc {
		kc[i] = ck[i] ^ ck[8+i] ^ ik[i] ^ ik[8+i]
	}
	return kc
}

// Keys returns the UMTS keys for a GSM key: c4 and c5 of TS 33.102. They are no
// stronger than its 64 bits.
func (k Kc) Keys() (ck CK, ik IK) {
	copy(ck[:], k[:])
	copy(ck[8:], k[:])
	folded := binary.BigEndian.Uint32(k[:]) ^ binary.BigEndian.Uint32(k[4:])
	binary.BigEndian.PutUint32(ik[:], folded)
	copy(ik[4:], k[:])
	binary.BigEndian.PutUint32(ik[12:], folded)
	return ck, ik
}

// Reveal returns the key in hex.
func (k CK) Reveal() string { return hex.EncodeToString(k[:]) }

// Format hides the key.
func (CK) Format(f fmt.State, _ rune) { redact(f) }

// MarshalText hides the key.
func (CK) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// Reveal returns the key in hex.
func (k IK) Reveal() string { return hex.EncodeToString(k[:]) }

// Format hides the key.
func (IK) Format(f fmt.State, _ rune) { redact(f) }

// MarshalText hides the key.
func (IK) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// Reveal returns the key in hex.
func (k Kc) Reveal() string { return hex.EncodeToString(k[:]) }

// Format hides the key.
func (Kc) Format(f fmt.State, _ rune) { redact(f) }

// MarshalText hides the key.
func (Kc) MarshalText() ([]byte, error) { return []byte(redacted), nil }
