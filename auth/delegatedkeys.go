package auth

import (
	"encoding/hex"
	"fmt"
)

// TKi is the key with which a VLR challenges a phone in delegated GSM authentication.
type TKi [16]byte

// KVH is K_VH, the key by which an HLR knows one VLR.
type KVH [16]byte

// Reveal returns the key in hex.
func (k TKi) Reveal() string { return hex.EncodeToString(k[:]) }

// Format hides the key.
func (TKi) Format(f fmt.State, _ rune) { redact(f) }

// MarshalText hides the key.
func (TKi) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// Reveal returns the key in hex.
func (k KVH) Reveal() string { return hex.EncodeToString(k[:]) }

// Format hides the key.
func (KVH) Format(f fmt.State, _ rune) { redact(f) }

// MarshalText hides the key.
func (KVH) MarshalText() ([]byte, error) { return []byte(redacted), nil }
