package sim

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"time"

	"github.com/ringback/ringback/engine"
)

const (
	announceInterval = 250 * time.Millisecond
	maxBusDelay      = 300 * time.Millisecond
	never            = engine.Time(math.MaxInt64)
)

// A world is the hosts of a network and the bus between them. It is a [network.Testbed].
type world struct {
	sys    *engine.System
	now    engine.Time
	chance *rand.Rand
	hosts  []*host
	hostOf map[engine.Partition]*host
	// stop is why the run cannot go on, such as a broken invariant.
	stop error
	// turns is the order in which a fork's original went on. It is kept to where it can be.
	turns []engine.Partition

	signals  []engine.Signal // to deliver now: a node that answered at once would run within its peer
	late     []packet        // by due
	lossy    lossySpell
	announce engine.Time // when the nodes next announce
	ready    []*host     // scratch
}

// A packet is a message or a signal that the bus is holding back.
type packet struct {
	due     engine.Time
	message *engine.Message
	signal  engine.Signal
}

type lossySpell struct {
	percent int
	until   engine.Time
}

// tick gives every commit a time of its own, so that the merged log is in the order of events.
func (w *world) tick() engine.Time {
	w.now++
	return w.now
}

// copies returns how many copies of a packet the bus delivers at once, and how many late.
func (w *world) copies(from, to *host) (prompt, late int) {
	switch {
	case from.dying || w.now < from.isolatedUntil || w.now < to.isolatedUntil:
		return 0, 0
	case w.now >= w.lossy.until || w.chance.IntN(100) >= w.lossy.percent:
		return 1, 0
	}
	fates := [...][2]int{{0, 0}, {0, 0}, {0, 1}, {1, 1}}
	fate := fates[w.chance.IntN(len(fates))]
	return fate[0], fate[1]
}

func (w *world) hold(p packet) {
	p.due = w.now.Add(time.Duration(w.chance.Int64N(int64(maxBusDelay))))
	w.late = slices.Insert(w.late, sort.Search(len(w.late), func(i int) bool { return w.late[i].due > p.due }), p)
}

// Publish implements [engine.Bus].
func (w *world) Publish(m engine.Message) {
	if m.IsReport() || m.From == m.Receiver() {
		return
	}
	to := w.hostOf[m.Receiver()]
	prompt, late := w.copies(w.hostOf[m.From], to)
	if prompt > 0 {
		to.receive(m)
	}
	if late > 0 {
		w.hold(packet{message: new(m)})
	}
}

// Signal implements [engine.Bus].
func (w *world) Signal(s engine.Signal) {
	prompt, late := w.copies(w.hostOf[s.From], w.hostOf[s.To])
	if prompt > 0 {
		w.signals = append(w.signals, s)
	}
	if late > 0 {
		w.hold(packet{signal: s})
	}
}

func (w *world) Now() engine.Time { return w.now }

// Submit keeps each request until its node has stored it, as a client would.
func (w *world) Submit(_ context.Context, requests ...engine.Request) error {
	for _, r := range requests {
		p, ok := w.sys.PartitionOf(r.To)
		if !ok {
			return errors.New("no entity has the address " + r.To.String())
		}
		h := w.hostOf[p]
		h.requests = append(h.requests, r)
	}
	return nil
}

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
	for w.stop == nil {
		if w.stop = w.deliver(ctx); w.stop != nil {
			break
		}
		w.ready = w.ready[:0]
		for _, h := range w.hosts {
			if h.hasWork() {
				w.ready = append(w.ready, h)
			}
		}
		if len(w.ready) == 0 {
			return ctx.Err()
		}
		if err := w.pick().work(ctx); w.stop == nil {
			w.stop = err
		}
	}
	return w.stop
}

// pick returns the ready host whose turn it is.
func (w *world) pick() *host {
	if len(w.turns) > 0 {
		if h := w.hostOf[w.turns[0]]; slices.Contains(w.ready, h) {
			w.turns = w.turns[1:]
			return h
		}
	}
	return w.ready[w.chance.IntN(len(w.ready))]
}

func (w *world) deliver(ctx context.Context) error {
	if w.now >= w.announce {
		w.announce = w.now.Add(announceInterval)
		for _, h := range w.hosts {
			if h.node != nil {
				h.node.Announce()
			}
		}
	}
	for ; len(w.late) > 0 && w.late[0].due <= w.now; w.late = w.late[1:] {
		if p := w.late[0]; p.message != nil {
			w.hostOf[p.message.Receiver()].receive(*p.message)
		} else {
			w.signals = append(w.signals, p.signal)
		}
	}
	for i := 0; i < len(w.signals); i++ {
		if node := w.hostOf[w.signals[i].To].node; node != nil {
			if err := node.Signal(ctx, w.signals[i]); err != nil {
				return err
			}
		}
	}
	w.signals = w.signals[:0]
	return nil
}

// next returns when there is next something to do.
func (w *world) next() engine.Time {
	next := never
	if len(w.late) > 0 {
		next = w.late[0].due
	}
	for _, h := range w.hosts {
		if h.node == nil {
			next = min(next, h.downUntil)
			continue
		}
		if deadline, ok := h.node.Deadline(); ok {
			next = min(next, deadline)
		}
		if h.node.Backlog() > 0 {
			next = min(next, w.announce)
		}
	}
	return next
}
