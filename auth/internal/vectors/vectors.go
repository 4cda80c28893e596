// Package vectors reads files of test vectors, for the tests of the algorithms.
package vectors

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"

	"github.com/ringback/ringback/internal/testenv"
)

// Set is one test set. Its methods fail the test if a field is absent or malformed.
type Set struct {
	t      *testing.T
	fields map[string]json.RawMessage
}

// Each runs test on every set in one section of a file, which must have some.
func Each(t *testing.T, file, section string, test func(*testing.T, Set)) {
	t.Helper()
	whole := Set{t: t}
	testenv.SharedJSON(t, "vectors/"+file+".json", &whole.fields)
	sets := field[[]map[string]json.RawMessage](whole, section)
	if len(sets) == 0 {
		t.Fatalf("%s has no sets in %s", file, section)
	}
	for _, fields := range sets {
		t.Run(file+"/"+section, func(t *testing.T) { test(t, Set{t, fields}) })
	}
}

func field[T any](s Set, name string) (v T) {
	s.t.Helper()
	if err := json.Unmarshal(s.fields[name], &v); err != nil {
		s.t.Fatalf("%s: %v", name, err)
	}
	return v
}

// Part returns a field that has fields of its own.
func (s Set) Part(name string) Set { return Set{s.t, field[map[string]json.RawMessage](s, name)} }

// Int returns a field that is a JSON number.
func (s Set) Int(name string) int { return field[int](s, name) }

// Bytes returns a field that is in hex.
func (s Set) Bytes(name string) []byte {
	s.t.Helper()
	b, err := hex.DecodeString(field[string](s, name))
	if err != nil {
		s.t.Fatalf("%s: %v", name, err)
	}
	return b
}

// Number returns a field that is in hex, as a big-endian number.
func (s Set) Number(name string) (v uint64) {
	for _, b := range s.Bytes(name) {
		v = v<<8 | uint64(b)
	}
	return v
}

// Want fails the test unless got is the value of the field.
func (s Set) Want(name string, got []byte) {
	s.t.Helper()
	if want := field[string](s, name); !strings.EqualFold(hex.EncodeToString(got), want) {
		s.t.Errorf("%s is %x, want %s", name, got, want)
	}
}
