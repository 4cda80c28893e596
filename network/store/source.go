package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/ringback/ringback/bus"
	"github.com/ringback/ringback/engine"
)

// A source holds sealed commits.
type source interface {
	read(p engine.Partition, from engine.Position) engine.Reader
	size() int64
	close() error
}

// openSource opens what a [Writer] left, if there was one, or else the broker's files.
func (d *Dir) openSource(ctx context.Context) (source, error) {
	if exists(filepath.Join(d.Path, partialName)) {
		return nil, fmt.Errorf("the simulation in %s is still running, or was interrupted", d.Path)
	}
	path := filepath.Join(d.Path, logsName)
	x, err := openExport(ctx, path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		// With noted ends, the readers say which commits are gone.
		if !exists(d.BrokerDir()) && !exists(filepath.Join(d.Path, endsName)) {
			return nil, fmt.Errorf("%s holds no logs: it has no %s folder", d.Path, brokerName)
		}
		return brokerFiles{d}, nil
	case err != nil:
		return nil, err
	case x.manifest.sum() != d.sum:
		err = &ExportError{Offset: int64(preambleSize), Err: errors.New("its manifest is not the folder's")}
		return nil, errors.Join(inFile(path, err), x.close())
	}
	return x, nil
}

type brokerFiles struct{ dir *Dir }

func (b brokerFiles) read(p engine.Partition, from engine.Position) engine.Reader {
	return bus.ReadStore(b.dir.BrokerDir(), b.dir.Manifest.Network, p, from)
}

// size passes over what it cannot see: a running broker's files come and go.
func (b brokerFiles) size() (total int64) {
	_ = filepath.WalkDir(b.dir.BrokerDir(), func(_ string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			if info, err := e.Info(); err == nil {
				total += info.Size()
			}
		}
		return nil
	})
	return total
}

func (brokerFiles) close() error { return nil }
