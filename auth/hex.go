package auth

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

// ParseBytes fills dst from exactly 2*len(dst) hex digits, which may be upper
// case, spaced, or start with 0x. Its errors never quote s, which may be a key.
func ParseBytes(dst []byte, s string) error {
	digits, err := hexDigits(s, 2*len(dst))
	if err != nil {
		return err
	}
	_, err = hex.Decode(dst, []byte(digits))
	return err
}

// ParseBits reads a number of at most 64 bits, written as for [ParseBytes] in
// exactly as many hex digits as that width takes.
func ParseBits(s string, bits int) (uint64, error) {
	digits, err := hexDigits(s, (bits+3)/4)
	if err != nil {
		return 0, err
	}
	var b [8]byte
	if _, err := hex.Decode(b[:], []byte(strings.Repeat("0", 16-len(digits))+digits)); err != nil {
		return 0, err
	}
	v := binary.BigEndian.Uint64(b[:])
	if v>>bits != 0 {
		return 0, fmt.Errorf("does not fit in %d bits", bits)
	}
	return v, nil
}

// ParseKey reads any whole number of bytes, written as for [ParseBytes]. It is
// for a K, OP or OPc, whose size is for [CheckCard] or [DeriveOPc] to judge.
func ParseKey(s string) ([]byte, error) {
	digits, err := bareHex(s)
	if err != nil {
		return nil, err
	}
	if len(digits)%2 != 0 {
		return nil, fmt.Errorf("needs an even number of hex digits, but has %d", len(digits))
	}
	return hex.DecodeString(digits)
}

func bareHex(s string) (string, error) {
	s = strings.TrimPrefix(strings.ToLower(strings.Join(strings.Fields(s), "")), "0x")
	if strings.Trim(s, "0123456789abcdef") != "" {
		return "", errors.New("has a character that is not a hex digit")
	}
	return s, nil
}

func hexDigits(s string, want int) (string, error) {
	s, err := bareHex(s)
	if err != nil {
		return "", err
	}
	if len(s) != want {
		return "", fmt.Errorf("needs %d hex digits, but has %d", want, len(s))
	}
	return s, nil
}
