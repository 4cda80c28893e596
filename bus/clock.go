package bus

import (
	"sync"

	"github.com/ringback/ringback/engine"
)

// A VirtualClock stands still until it is set. It is safe for concurrent use.
type VirtualClock struct {
	mu     sync.Mutex
	now    engine.Time
	alarms map[doorbell]engine.Time
}

// NewVirtualClock returns a clock that shows now.
func NewVirtualClock(now engine.Time) *VirtualClock {
	return &VirtualClock{now: now, alarms: map[doorbell]engine.Time{}}
}

// Now returns the time last set.
func (c *VirtualClock) Now() engine.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now
}

// Set moves the clock on to t, and wakes the nodes whose timers are then due. The clock
// never goes back.
func (c *VirtualClock) Set(t engine.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.now = max(c.now, t)
	for bell, at := range c.alarms {
		if at <= c.now {
			delete(c.alarms, bell)
			bell.ring()
		}
	}
}

// alarm rings bell at the given time, in place of any time given before.
func (c *VirtualClock) alarm(bell doorbell, at engine.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if at <= c.now {
		bell.ring()
	} else {
		c.alarms[bell] = at
	}
}

// A doorbell wakes one goroutine. Rings that it has not yet heard count as one.
type doorbell chan struct{}

func newDoorbell() doorbell { return make(doorbell, 1) }

func (d doorbell) ring() {
	select {
	case d <- struct{}{}:
	default:
	}
}
