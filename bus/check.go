package bus

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/ringback/ringback/engine"
)

// HasStream reports whether the embedded server's folder dir holds an element's stream.
func HasStream(dir, network string, element engine.ElementName) bool {
	_, err := os.Stat(streamFolder(dir, streamName(network, element)))
	return err == nil
}

// StoredSize returns how many bytes of an element's log are in the embedded server's
// folder dir. It passes over what it cannot see.
func StoredSize(dir, network string, element engine.ElementName) (total int64) {
	l := newStoreReader(dir, network, engine.Partition{Element: element}, 0)
	blocks, _ := l.blocks()
	for _, index := range blocks {
		total += l.blockSize(index)
	}
	return total
}

func (l *storedLog) blockSize(index int) int64 {
	info, err := os.Stat(l.path(index))
	if err != nil {
		return 0
	}
	return info.Size()
}

// CheckStore verifies the checksums and the continuity of an element's log in the folder
// of a server that is not running, which would cut damage away. It reads the newest
// blocks, until it has read limit bytes; the older ones must only exist. It finds what
// [ReadStore] does.
func CheckStore(ctx context.Context, dir, network string, element engine.ElementName, limit int64) error {
	r := newStoreReader(dir, network, engine.Partition{Element: element}, 0)
	defer r.Close()
	blocks, err := r.blocks()
	if err != nil {
		return err
	}
	// If one is missing, reading from the start finds the place.
	if len(blocks) > 0 && blocks[len(blocks)-1] == len(blocks) {
		for _, index := range slices.Backward(blocks) {
			if limit -= r.blockSize(index); limit < 0 && r.from == 0 {
				r.from = r.firstSequence(index)
			}
		}
	}
	for err == nil {
		_, err = r.Next(ctx) // It checks the other partitions' records as it passes them.
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
