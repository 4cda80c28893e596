package scenario

import (
	"errors"
	"strings"
)

// node is a YAML value with its aliases and merges resolved. A scalar stays the
// text that was typed: only its key knows whether 12e45678 is a number.
type node struct {
	position
	kind    kind
	text    string
	items   []*node
	entries []entry
}

type kind int

const (
	null kind = iota
	scalar
	list
	mapping
)

type entry struct{ key, value *node }

func (n *node) entry(key string) (entry, bool) {
	for _, e := range n.entries {
		if e.key.text == key {
			return e, true
		}
	}
	return entry{}, false
}

// get returns the value of key, or nil.
func (n *node) get(key string) *node {
	e, _ := n.entry(key)
	return e.value
}

// scalar returns the text of n, which must have some.
func (n *node) scalar() (string, error) {
	switch {
	case n.kind == list || n.kind == mapping:
		return "", errors.New("must be a single value, not a list or a mapping")
	case strings.TrimSpace(n.text) == "":
		return "", errors.New("has no value")
	}
	return n.text, nil
}

// each calls f for the items of the list n, up to the first error.
func (n *node) each(f func(*node) error) error {
	if n.kind != list && n.kind != null {
		return errors.New(`must be a list, with "- " before each entry`)
	}
	for _, item := range n.items {
		if err := f(item); err != nil {
			return err
		}
	}
	return nil
}
