package gateway

import (
	"log/slog"
	"sync"
	"time"
)

// A throttle logs each message at most once a second, so that a flood cannot fill a disk.
type throttle struct {
	mu   sync.Mutex
	last map[string]time.Time
}

func (t *throttle) warn(log *slog.Logger, message string, args ...any) {
	t.mu.Lock()
	due := time.Since(t.last[message]) >= time.Second
	if due {
		if t.last == nil {
			t.last = map[string]time.Time{}
		}
		t.last[message] = time.Now()
	}
	t.mu.Unlock()
	if due {
		log.Warn(message, args...)
	}
}
