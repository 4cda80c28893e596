package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"

	"github.com/google/uuid"

	"github.com/ringback/ringback/engine"
)

// ends holds the number of each partition's last commit. A hash chain cannot show that
// its own tail is gone.
type ends map[engine.Partition]uint64

type endsFile struct {
	Format  int                             `json:"format"`
	Run     uuid.UUID                       `json:"run"`
	Commits map[engine.ElementName][]uint64 `json:"commits"` // by partition
}

// RecordEnds notes where each log ends, so that a reader takes a shorter one as
// damaged. Call it after a clean stop. It never lowers what was noted before.
func (d *Dir) RecordEnds(ctx context.Context) error {
	found, err := d.findEnds(ctx)
	if err != nil {
		return err
	}
	return d.writeEnds(found)
}

// findEnds reads the logs that the folder itself holds, and refuses one shorter than noted.
func (d *Dir) findEnds(ctx context.Context) (ends, error) {
	noted, err := d.readEnds()
	if err != nil {
		return nil, err
	}
	logs, err := d.openFiles(ctx)
	if err != nil {
		return nil, err
	}
	defer logs.close()
	for _, p := range d.Manifest.Partitions() {
		r := &endReader{Reader: logs.read(p, 0), partition: p, noted: noted[p], placed: true}
		for err == nil {
			_, err = r.Next(ctx)
		}
		if errors.Is(err, io.EOF) {
			err = nil
		}
		if err = errors.Join(err, r.Close()); err != nil {
			return nil, err
		}
		noted[p] = r.last
	}
	return noted, nil
}

func (d *Dir) writeEnds(e ends) error {
	f := endsFile{FormatVersion, d.Manifest.Run, map[engine.ElementName][]uint64{}}
	for _, p := range d.Manifest.Partitions() {
		f.Commits[p.Element] = append(f.Commits[p.Element], e[p])
	}
	return replaceFile(filepath.Join(d.Path, endsName), encodeJSON(f))
}

func (d *Dir) readEnds() (ends, error) {
	var f endsFile
	e, path := ends{}, filepath.Join(d.Path, endsName)
	switch err := readJSON(path, &f); {
	case errors.Is(err, fs.ErrNotExist):
		return e, nil
	case err != nil:
		return nil, err
	case f.Run != d.Manifest.Run:
		return nil, fmt.Errorf("%s belongs to another run", path)
	}
	for element, commits := range f.Commits {
		for i, last := range commits {
			e[engine.Partition{Element: element, Index: i}] = last
		}
	}
	return e, nil
}

// An endReader reports damage where a log ends before its noted end.
type endReader struct {
	engine.Reader
	partition   engine.Partition
	noted, last uint64
	placed      bool // last is known, as it is not just after a seek
}

func (r *endReader) Next(ctx context.Context) (engine.Stored, error) {
	s, err := r.Reader.Next(ctx)
	switch {
	case err == nil:
		r.last, r.placed = s.Number(), true
	case errors.Is(err, io.EOF) && r.placed && r.last < r.noted:
		err = &engine.DamageError{Partition: r.partition, Commit: r.last + 1, Err: fmt.Errorf(
			"it is missing: the log had %d commits when the network last stopped", r.noted)}
	}
	return s, err
}
