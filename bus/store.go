package bus

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ringback/ringback/engine"
)

// ReadStore reads the log of p, at from and later, straight from the files of an embedded
// server whose [ServerOptions.Dir] is dir. It writes nothing, and the server may be running
// or not. A missing stream is an empty log, and a torn last record is its end. Any other
// fault in the files is an [*engine.DamageError] that names the file and the offset.
func ReadStore(dir, network string, p engine.Partition, from engine.Position) engine.Reader {
	return newStoreReader(dir, network, p, from)
}

func newStoreReader(dir, network string, p engine.Partition, from engine.Position) *storeReader {
	stream := streamName(network, p.Element)
	return &storeReader{from: uint64(from), storedLog: storedLog{
		dir: streamFolder(dir, stream), stream: stream, partition: p,
		prefix: []byte(elementPrefix(logRoot, network, p.Element)), subject: []byte(partitionSubject(logRoot, network, p)),
	}}
}

func streamFolder(dir, stream string) string {
	return filepath.Join(dir, "jetstream", "$G", "streams", stream, "msgs")
}

// A storedLog is one subject in a stream's folder. Nothing is ever deleted from a stream,
// so its blocks, and the records in them, are numbered from 1 with no gaps.
type storedLog struct {
	dir, stream     string
	partition       engine.Partition
	prefix, subject []byte
}

func (l *storedLog) path(index int) string { return filepath.Join(l.dir, strconv.Itoa(index)+".blk") }

// blocks returns the numbers of the blocks that exist, in order.
func (l *storedLog) blocks() ([]int, error) {
	entries, err := os.ReadDir(l.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var blocks []int
	for _, e := range entries {
		name, ok := strings.CutSuffix(e.Name(), ".blk")
		if index, err := strconv.Atoi(name); ok && err == nil {
			blocks = append(blocks, index)
		}
	}
	slices.Sort(blocks)
	return blocks, nil
}

// firstSequence returns what a block starts with, unverified, or zero if it cannot tell.
func (l *storedLog) firstSequence(index int) uint64 {
	f, err := os.Open(l.path(index))
	if err != nil {
		return 0
	}
	defer f.Close()
	var b [8]byte
	if _, err := f.ReadAt(b[:], atSequence); err != nil {
		return 0
	}
	return binary.LittleEndian.Uint64(b[:])
}

// indexed returns the last sequence in the index that the server writes now and then and
// when it stops, or zero if there is no sound index. It alone shows a lost last block.
func (l *storedLog) indexed() uint64 {
	const magicAndVersion = 2
	b, err := os.ReadFile(filepath.Join(l.dir, "index.db"))
	end := len(b) - checksumSize
	if err != nil || end < magicAndVersion {
		return 0
	}
	h := storeHash(l.stream)
	if h.Write(b[:end]); h.Sum64() != binary.LittleEndian.Uint64(b[end:]) {
		return 0
	}
	// The varints are: messages, bytes, first sequence, its time, last sequence.
	var last uint64
	in := bytes.NewReader(b[magicAndVersion:end])
	for range 5 {
		if last, err = binary.ReadUvarint(in); err != nil {
			return 0
		}
	}
	return last
}

type storeReader struct {
	storedLog
	from     uint64
	index    int // of the current block, or zero before the first call
	block    *block
	final    bool   // a later block exists, so the current one will not grow
	sequence uint64 // of the last record read
	promised uint64 // the stream is known to reach this sequence
	skipped  bool   // the reader did not start at the first block
	commits  uint64 // of the partition, read so far
	err      error  // which is final
}

func (r *storeReader) Next(ctx context.Context) (engine.Stored, error) {
	if r.index == 0 && r.err == nil {
		r.err = r.seek()
	}
	for r.err == nil {
		if err := ctx.Err(); err != nil {
			return engine.Stored{}, err
		}
		rec, err := r.record()
		switch {
		case errors.Is(err, io.EOF):
			return engine.Stored{}, io.EOF
		case errors.As(err, new(flaw)):
			r.err = r.damage(ctx, err)
		case err != nil:
			r.err = fmt.Errorf("reading the log of %s: %w", r.partition, err)
		case bytes.Equal(rec.subject, r.subject):
			if r.commits++; rec.sequence >= r.from {
				return engine.Stored{Position: engine.Position(rec.sequence), Data: rec.data}, nil
			}
		}
	}
	return engine.Stored{}, r.err
}

// seek chooses the last block that starts at or before the position wanted.
func (r *storeReader) seek() error {
	r.index, r.promised = 1, r.indexed()
	if r.from <= 1 {
		return nil
	}
	blocks, err := r.blocks()
	for _, index := range slices.Backward(blocks) {
		if first := r.firstSequence(index); index > 1 && 1 < first && first <= r.from {
			r.index, r.sequence, r.skipped = index, first-1, true
			break
		}
	}
	return err
}

// record returns the stream's next record, of whatever partition.
func (r *storeReader) record() (record, error) {
	const errMissing = flaw("the file is missing")
	for {
		rec, err := r.read()
		if errors.Is(err, fs.ErrNotExist) {
			err = errMissing
		}
		switch atEnd := errors.Is(err, io.EOF); {
		case !atEnd && !errors.Is(err, errTorn) && !errors.Is(err, errMissing), r.final && !atEnd:
			return rec, err
		case r.final:
			if err := r.closeBlock(); err != nil {
				return rec, err
			}
			r.index, r.final = r.index+1, false
			continue
		}
		// If there is a later block, this one may have grown since it was read.
		blocks, listErr := r.blocks()
		switch {
		case listErr != nil:
			return rec, listErr
		case len(blocks) > 0 && blocks[len(blocks)-1] > r.index:
			r.final = true
		case r.sequence < r.promised && !errors.Is(err, errTorn):
			return rec, flaw(fmt.Sprintf("records %d to %d are missing from here on", r.sequence+1, r.promised))
		default:
			return rec, io.EOF
		}
	}
}

// read returns the current block's next record.
func (r *storeReader) read() (rec record, err error) {
	if r.block == nil {
		if r.block, err = openBlock(r.path(r.index), r.stream, r.index); err != nil {
			return rec, err
		}
	}
	if rec, err = r.block.next(r.prefix); err != nil {
		return rec, err
	}
	if rec.sequence != r.sequence+1 {
		return rec, flaw(fmt.Sprintf("record %d is missing, and record %d is in its place", r.sequence+1, rec.sequence))
	}
	r.sequence++
	r.block.offset += int64(rec.size)
	return rec, nil
}

// damage names the first commit that cannot be read. A reader that has skipped some does
// not know its number, and reads from the start to find out.
func (r *storeReader) damage(ctx context.Context, cause error) error {
	var offset int64
	if r.block != nil {
		offset = r.block.offset
	}
	commits := r.commits
	if r.skipped {
		whole := &storeReader{storedLog: r.storedLog}
		defer whole.Close()
		for err := error(nil); err == nil; {
			_, err = whole.Next(ctx)
		}
		commits = whole.commits
	}
	return &engine.DamageError{Partition: r.partition, Commit: commits + 1,
		Err: fmt.Errorf("%s, offset %d: %w", r.path(r.index), offset, cause)}
}

func (r *storeReader) Close() error {
	r.err = fs.ErrClosed
	return r.closeBlock()
}

func (r *storeReader) closeBlock() error {
	b := r.block
	if r.block = nil; b == nil {
		return nil
	}
	return b.file.Close()
}
