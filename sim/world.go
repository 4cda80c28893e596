// Package sim runs a network on a virtual clock, bus and log, with the same machines
// and the same commit, outbox and recovery code as on NATS. It has one thread, and one
// seed fixes a run byte for byte.
package sim

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/ringback/ringback/engine"
)

const announceInterval = 250 * time.Millisecond

// A world is the nodes of a network and all that lies between them.
type world struct {
	sys      *engine.System
	now      engine.Time
	schedule *rand.Rand
	hosts    []*host
	hostOf   map[engine.Partition]*host
	signals  []engine.Signal
	announce engine.Time // when the nodes next announce
	ready    []*host     // scratch
}

// A host runs one partition.
type host struct {
	cfg  engine.NodeConfig
	node *engine.Node
}

func (w *world) add(ctx context.Context, cfg engine.NodeConfig) (err error) {
	cfg.Log, cfg.Bus = new(engine.MemoryLog), w
	h := &host{cfg: cfg}
	w.hosts, w.hostOf[cfg.Partition] = append(w.hosts, h), h
	h.node, err = engine.StartNode(ctx, cfg, w.tick())
	return err
}

// tick gives every commit a time of its own, so that the merged log is in the order of events.
func (w *world) tick() engine.Time {
	w.now++
	return w.now
}

// Publish implements [engine.Bus].
func (w *world) Publish(m engine.Message) {
	if h := w.hostOf[m.Receiver()]; h != nil && m.From != m.Receiver() {
		_ = h.node.Receive(m) // It refuses only what no node would send.
	}
}

// Signal implements [engine.Bus]. A node that answered at once would run within its peer.
func (w *world) Signal(s engine.Signal) { w.signals = append(w.signals, s) }

// Now implements [network.Testbed].
func (w *world) Now() engine.Time { return w.now }

// Submit implements [network.Testbed].
func (w *world) Submit(ctx context.Context, requests ...engine.Request) error {
	for _, r := range requests {
		p, _ := w.sys.PartitionOf(r.To)
		err := w.hostOf[p].node.Submit(r, nil)
		for errors.Is(err, engine.ErrBusy) {
			if err = w.Run(ctx, w.now.Add(announceInterval), func() bool { return false }); err == nil {
				err = w.hostOf[p].node.Submit(r, nil)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Run implements [network.Testbed].
func (w *world) Run(ctx context.Context, until engine.Time, done func() bool) error {
	for {
		if err := w.settle(ctx); err != nil || done() || w.now >= until {
			return err
		}
		w.now = min(w.next(), until)
	}
}

// settle does all that can be done without time passing, in an order that the seed picks.
func (w *world) settle(ctx context.Context) error {
	for ctx.Err() == nil {
		if w.now >= w.announce {
			w.announce = w.now.Add(announceInterval)
			for _, h := range w.hosts {
				h.node.Announce()
			}
		}
		for i := 0; i < len(w.signals); i++ {
			if err := w.hostOf[w.signals[i].To].node.Signal(ctx, w.signals[i]); err != nil {
				return err
			}
		}
		w.signals, w.ready = w.signals[:0], w.ready[:0]
		for _, h := range w.hosts {
			if deadline, ok := h.node.Deadline(); h.node.Ready() || ok && deadline <= w.now {
				w.ready = append(w.ready, h)
			}
		}
		if len(w.ready) == 0 {
			return nil
		}
		if err := w.ready[w.schedule.IntN(len(w.ready))].node.Flush(ctx, w.tick()); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// next returns when there is next something to do.
func (w *world) next() engine.Time {
	next := engine.Time(1<<63 - 1)
	for _, h := range w.hosts {
		if deadline, ok := h.node.Deadline(); ok {
			next = min(next, deadline)
		}
		if h.node.Backlog() > 0 {
			next = min(next, w.announce)
		}
	}
	return next
}
