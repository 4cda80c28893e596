package trace

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/network"
)

// A RangeError says that a log has no transition N.
type RangeError struct{ N, Last uint64 }

func (e *RangeError) Error() string {
	return fmt.Sprintf("there is no transition %d: the log has %d", e.N, e.Last)
}

var errEnough = errors.New("enough has been read")

// upTo visits the commits that hold the first n transitions, and cuts the last one short.
func upTo(ctx context.Context, rec *network.Recording, n uint64, visit func(*engine.Commit) error) error {
	if n == 0 {
		return nil
	}
	var seen uint64
	err := rec.Each(ctx, func(c *engine.Commit) error {
		c.Transitions = c.Transitions[:min(uint64(len(c.Transitions)), n-seen)]
		seen += uint64(len(c.Transitions))
		if err := visit(c); err != nil || seen < n {
			return err
		}
		return errEnough
	})
	switch {
	case errors.Is(err, errEnough):
		return nil
	case err == nil:
		return &RangeError{n, seen}
	}
	return err
}

// A lineage hands a value from each transition to those that it causes. It holds one for
// each event in flight and each running timer, and no more.
type lineage[T comparable] struct {
	events map[uuid.UUID]T
	timers map[timerOf]T
}

type timerOf struct {
	entity engine.Address
	timer  string
}

func newLineage[T comparable]() lineage[T] { return lineage[T]{map[uuid.UUID]T{}, map[timerOf]T{}} }

// inherit returns what t's cause has left it, or zero.
func (l lineage[T]) inherit(c *engine.Commit, t *engine.Transition) T {
	if t.Input.Origin == engine.FromTimer {
		return pop(l.timers, timerOf{c.Address(t), t.Input.Timer})
	}
	return pop(l.events, t.Input.ID)
}

func pop[K comparable, V any](m map[K]V, key K) V {
	defer delete(m, key)
	return m[key]
}

// bequeath leaves v to the events that t sends and the timers that it starts.
func (l lineage[T]) bequeath(c *engine.Commit, t *engine.Transition, v T) {
	var nothing T
	for i := range t.Outputs {
		if o := &t.Outputs[i]; !o.IsReport() && v != nothing {
			l.events[o.ID] = v
		}
	}
	for _, change := range t.Timers {
		if key := (timerOf{c.Address(t), change.Timer}); change.Deadline == 0 || v == nothing {
			delete(l.timers, key)
		} else {
			l.timers[key] = v
		}
	}
}

// causes returns the transitions from an outside event to n, each the cause of the next.
func causes(ctx context.Context, rec *network.Recording, n uint64) ([]uint64, error) {
	type link struct {
		n     uint64
		cause *link
	}
	var last *link
	links := newLineage[*link]()
	err := upTo(ctx, rec, n, func(c *engine.Commit) error {
		for i := range c.Transitions {
			t := &c.Transitions[i]
			last = &link{c.First + uint64(i), links.inherit(c, t)}
			links.bequeath(c, t, last)
		}
		return nil
	})
	var chain []uint64
	for ; last != nil; last = last.cause {
		chain = append(chain, last.n)
	}
	slices.Reverse(chain)
	return chain, err
}
