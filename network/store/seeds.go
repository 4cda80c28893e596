package store

import (
	"encoding/binary"
	"fmt"

	"github.com/ringback/ringback/engine"
)

// encodeSeeds writes each request after its length.
func encodeSeeds(seeds []engine.Request) []byte {
	var b, one []byte
	for i := range seeds {
		one = seeds[i].Append(one[:0])
		b = append(binary.AppendUvarint(b, uint64(len(one))), one...)
	}
	return b
}

func parseSeeds(b []byte) ([]engine.Request, error) {
	var seeds []engine.Request
	for len(b) > 0 {
		size, n := binary.Uvarint(b)
		if n <= 0 || size > uint64(len(b)-n) {
			return nil, fmt.Errorf("seed %d is cut short", len(seeds)+1)
		}
		r, err := engine.ParseRequest(b[n:][:size])
		if err != nil {
			return nil, fmt.Errorf("seed %d: %w", len(seeds)+1, err)
		}
		seeds, b = append(seeds, r), b[n:][size:]
	}
	return seeds, nil
}
