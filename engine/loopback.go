package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
)

// A Loopback runs a whole system in memory, on a virtual clock and a perfect bus. It
// is the quickest way to try a protocol or to test a machine.
type Loopback struct {
	sys   *System
	nodes map[Partition]*Node
	now   Time
	mail  mailbag
}

type mailbag []Message

func (b *mailbag) Publish(m Message) { *b = append(*b, m) }
func (*mailbag) Signal(Signal)       {} // Nothing is lost, so nothing needs repair.

// NewLoopback starts a node for each partition of sys. If observe is not nil, it sees
// every commit.
func NewLoopback(sys *System, observe func(*Commit)) (*Loopback, error) {
	l := &Loopback{sys: sys, nodes: map[Partition]*Node{}}
	run := uuid.New()
	for _, p := range sys.partitions {
		cfg := NodeConfig{System: sys, Partition: p, Run: run, Log: new(MemoryLog), Bus: &l.mail, Observe: observe}
		n, err := StartNode(context.Background(), cfg, l.now)
		if err != nil {
			return nil, err
		}
		l.nodes[p] = n
	}
	return l, nil
}

// NewRequest returns a request with a fresh ID.
func (s *System) NewRequest(to Address, e Event) (Request, error) {
	if _, ok := s.PartitionOf(to); !ok {
		return Request{}, fmt.Errorf("no entity can have the address %q", to)
	}
	payload, err := s.Encode(e)
	return Request{payload, uuid.New(), to}, err
}

// Send delivers e from outside, and then runs the system for d of virtual time.
func (l *Loopback) Send(to Address, e Event, d time.Duration) error {
	r, err := l.sys.NewRequest(to, e)
	if err != nil {
		return err
	}
	p, _ := l.sys.PartitionOf(to)
	if err := l.nodes[p].Submit(r, nil); err != nil {
		return err
	}
	end := l.now.Add(max(d, 0))
	for rounds := 0; rounds < maxRounds; rounds++ {
		next, err := l.round(end)
		if err != nil || next > end {
			l.now = end
			return err
		}
		if next > l.now {
			l.now, rounds = next, 0
		}
	}
	return fmt.Errorf("the machines are still answering each other after %d rounds in which no time has passed", maxRounds)
}

// round flushes every node once, and returns when there is next something to do.
func (l *Loopback) round(end Time) (next Time, err error) {
	for _, p := range l.sys.partitions {
		err = errors.Join(err, l.nodes[p].Flush(context.Background(), l.now))
	}
	l.mail = slices.DeleteFunc(l.mail, func(m Message) bool {
		n := l.nodes[m.Receiver()]
		if n != nil && n.Full() {
			return false
		} else if n != nil {
			// What is queued here will be stored, so the sender's backlog can fall at once.
			stored := Signal{Acknowledge, m.Receiver(), m.From, m.Seq}
			err = errors.Join(err, n.Receive(m), l.nodes[m.From].Signal(context.Background(), stored))
		}
		return true
	})
	next = end + 1
	for _, n := range l.nodes {
		if deadline, ok := n.Deadline(); n.Ready() {
			next = l.now
		} else if ok {
			next = min(next, max(deadline, l.now))
		}
	}
	return next, err
}

// Entity returns the present state of an entity.
func (l *Loopback) Entity(a Address) (EntityState, error) {
	p, ok := l.sys.PartitionOf(a)
	if !ok {
		return EntityState{}, fmt.Errorf("no entity can have the address %q", a)
	}
	return l.nodes[p].fold.Entity(a.Kind, a.ID)
}

// Logs returns a reading of all that has been logged.
func (l *Loopback) Logs() *Merger {
	var sources []Source
	for p, n := range l.nodes {
		sources = append(sources, Source{p, n.cfg.Key, n.cfg.Log.Read(0)})
	}
	return Merge(sources)
}
