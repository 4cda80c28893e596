package auth

import (
	"encoding/hex"
	"fmt"
	"io"
)

// redacted is what a key shows under every fmt verb, in JSON and in slog. Only
// its Reveal method gives the value.
const redacted = "[redacted]"

// AKey is the 64-bit root key that only a phone and its authentication centre hold.
type AKey [8]byte

// SSD is the shared secret data: SSD_A, which signs, then SSD_B, which makes the privacy keys.
type SSD [16]byte

// SSDHalf is SSD_A or SSD_B.
type SSDHalf [8]byte

// A returns SSD_A.
func (k SSD) A() SSDHalf { return SSDHalf(k[:8]) }

// B returns SSD_B.
func (k SSD) B() SSDHalf { return SSDHalf(k[8:]) }

// Reveal returns the key in hex.
func (k AKey) Reveal() string { return hex.EncodeToString(k[:]) }

// Reveal returns the key in hex.
func (k SSD) Reveal() string { return hex.EncodeToString(k[:]) }

// Reveal returns the key in hex.
func (k SSDHalf) Reveal() string { return hex.EncodeToString(k[:]) }

// Format hides the key.
func (AKey) Format(f fmt.State, _ rune) { redact(f) }

// Format hides the key.
func (SSD) Format(f fmt.State, _ rune) { redact(f) }

// Format hides the key.
func (SSDHalf) Format(f fmt.State, _ rune) { redact(f) }

// MarshalText hides the key.
func (AKey) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// MarshalText hides the key.
func (SSD) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// MarshalText hides the key.
func (SSDHalf) MarshalText() ([]byte, error) { return []byte(redacted), nil }

func redact(w io.Writer) { _, _ = io.WriteString(w, redacted) }
