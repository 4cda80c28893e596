package bus

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/uuid"

	"github.com/ringback/ringback/engine"
)

func TestCheckStoreReadsTheNewestBlocks(t *testing.T) {
	dir, p := t.TempDir(), engine.Partition{Element: "e"}
	s, err := StartServer(ServerOptions{Dir: dir, NoSync: true})
	noError(t, err)
	logs, err := DialLogs(s.Endpoint(), "n")
	noError(t, err)
	loader, err := logs.Load(t.Context(), uuid.New(), p.Element, 1, 1)
	noError(t, err)
	for range 20 { // A block holds 8 MB.
		noError(t, loader.Add(t.Context(), p, make([]byte, 1e6)))
	}
	logs.Close()
	s.Close()
	expect := func(limit int64, want bool) {
		t.Helper()
		err := CheckStore(t.Context(), dir, "n", p.Element, limit)
		if _, damaged := errors.AsType[*engine.DamageError](err); damaged != want || !damaged && err != nil {
			t.Errorf("with a limit of %d: got %v, want damage: %t", limit, err, want)
		}
	}
	expect(1<<30, false)

	first := filepath.Join(streamFolder(dir, streamName("n", p.Element)), "1.blk")
	data, err := os.ReadFile(first)
	noError(t, err)
	data[1000] ^= 1
	noError(t, os.WriteFile(first, data, 0o600))
	expect(1<<30, true)
	expect(1, false)
	noError(t, os.Remove(first))
	expect(1, true)
}

func TestFullStoreRefusesCommits(t *testing.T) {
	s, err := StartServer(ServerOptions{Dir: t.TempDir(), NoSync: true, MaxStore: 1 << 20})
	noError(t, err)
	defer s.Close()
	logs, err := DialLogs(s.Endpoint(), "n")
	noError(t, err)
	defer logs.Close()
	loader, err := logs.Load(t.Context(), uuid.New(), "e", 1, 1)
	noError(t, err)
	for i := 0; err == nil && i < 20; i++ {
		err = loader.Add(t.Context(), engine.Partition{Element: "e"}, make([]byte, 1e5))
	}
	if !errors.Is(err, ErrStoreFull) {
		t.Errorf("got %v, want a full store", err)
	}
}
