package network

import (
	"errors"
	"io/fs"
	"os"

	"github.com/ringback/ringback/network/scenario"
	"github.com/ringback/ringback/network/store"
)

// Vacant reports whether path is absent or an empty folder.
func Vacant(path string) bool {
	entries, err := os.ReadDir(path)
	return err == nil && len(entries) == 0 || errors.Is(err, fs.ErrNotExist)
}

// OpenOrInit opens the data folder at path. If path is [Vacant], it first makes the default
// network there, which has no subscribers.
func OpenOrInit(path string) (*store.Dir, error) {
	if !Vacant(path) {
		return store.OpenDir(path)
	}
	sc, err := scenario.Parse("the default network", []byte("subscribers: []"), Vocabulary())
	if err != nil {
		return nil, err
	}
	dir, err := Init(sc, path)
	if errors.Is(err, store.ErrNotEmpty) { // Another process was first.
		return store.OpenDir(path)
	}
	return dir, err
}
