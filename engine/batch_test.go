package engine

import (
	"context"
	"strings"
	"testing"
	"time"
)

func TestInputDelaysATimerOnlySoLong(t *testing.T) {
	r := newRig(t, poked(count))
	r.send(alice, &Wait{})
	n := r.nodes[a0]
	due, _ := n.Deadline()
	for _, turn := range []struct {
		late  time.Duration
		flush func(context.Context, Time) error
		fired int
	}{{0, n.Flush, 0}, {time.Second, n.FlushInput, 0}, {time.Second, n.Flush, 1}} {
		for !n.Full() {
			check(t, n.Submit(must(r.sys.NewRequest(alice, &Poke{Text: strings.Repeat("x", 8<<10)})), nil))
		}
		check(t, turn.flush(context.Background(), due+Time(turn.late)))
		equal(t, "input is left", n.Ready(), true)
		equal(t, "timeouts", r.record(alice).Fired, turn.fired)
	}
}
