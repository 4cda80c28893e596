package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cespare/xxhash/v2"
	"github.com/google/uuid"
)

// A Source is one partition's log, from its start.
type Source struct {
	Partition Partition
	Key       Key
	Reader    Reader
}

// A Merger reads several logs as one. It orders commits by time and then by
// partition, which puts causes before effects and is the same on every reading. It
// checks each log's chain, and that each consumed event is one that its sender
// logged, if the sender is among the sources. Its memory follows the number of
// events in flight, and not the length of the logs.
type Merger struct {
	sources []*mergeSource
	byID    map[Partition]*mergeSource
	count   uint64
}

type mergeSource struct {
	reader Reader
	chain  *Chain
	head   *Commit
	ended  bool                      // for now
	sent   map[Partition]*sentEvents // by receiver
}

// sentEvents is the queue of events on one link that are yet to be consumed.
type sentEvents struct {
	last  uint64
	queue []sentEvent
}

type sentEvent struct {
	id, cause uuid.UUID
	sum       uint64
}

func summarize(id, cause uuid.UUID, p Payload, kind, entity string) sentEvent {
	sum := xxhash.Sum64(p.Body) + 3*xxhash.Sum64String(p.Type) + 5*xxhash.Sum64String(kind) + 7*xxhash.Sum64String(entity)
	return sentEvent{id, cause, sum}
}

// Merge returns a merger of the sources. Closing it closes their readers.
func Merge(sources []Source) *Merger {
	m := &Merger{byID: map[Partition]*mergeSource{}}
	for _, s := range sources {
		ms := &mergeSource{reader: s.Reader, chain: NewChain(s.Partition, s.Key), sent: map[Partition]*sentEvents{}}
		m.sources, m.byID[s.Partition] = append(m.sources, ms), ms
	}
	slices.SortFunc(m.sources, func(a, b *mergeSource) int {
		p, q := a.chain.partition, b.chain.partition
		return cmp.Or(cmp.Compare(p.Element, q.Element), cmp.Compare(p.Index, q.Index))
	})
	return m
}

// Close closes the readers.
func (m *Merger) Close() error {
	var errs []error
	for _, s := range m.sources {
		errs = append(errs, s.reader.Close())
	}
	return errors.Join(errs...)
}

// Next returns the next commit, or io.EOF at the end of all the logs. If they are
// still being written it may be called again: causes still come first, but commits
// that are unrelated may then come in another order than on a later reading.
func (m *Merger) Next(ctx context.Context) (*Commit, error) {
	for {
		s, err := m.earliest(ctx)
		if err != nil {
			return nil, err
		}
		// A sender that seemed to have ended has grown since, unless it is damaged.
		if in := m.unsent(s.head); in != nil {
			sender := m.byID[in.Sender]
			if sender.head == nil {
				if err := sender.read(ctx); err != nil {
					return nil, err
				}
			}
			if sender.head == nil || sender.head.Time >= s.head.Time {
				return nil, sender.chain.damage(sender.nextNumber(), fmt.Errorf(
					"it lacks event %d to %s, which commit %d there consumes", in.Seq, s.head.Partition, s.head.Number))
			}
			continue
		}
		c := s.head
		s.head = nil
		if err := m.account(s, c); err != nil {
			return nil, s.chain.damage(c.Number, err)
		}
		c.First = m.count + 1
		m.count += uint64(len(c.Transitions))
		return c, nil
	}
}

func (s *mergeSource) nextNumber() uint64 {
	if s.head != nil {
		return s.head.Number
	}
	return s.chain.tip.Number + 1
}

func (m *Merger) earliest(ctx context.Context) (*mergeSource, error) {
	var first *mergeSource
	for _, s := range m.sources {
		if s.head == nil && !s.ended {
			if err := s.read(ctx); err != nil {
				return nil, err
			}
		}
		if s.head != nil && (first == nil || s.head.Time < first.head.Time) {
			first = s
		}
	}
	if first == nil {
		for _, s := range m.sources {
			s.ended = false
		}
		return nil, io.EOF
	}
	return first, nil
}

func (s *mergeSource) read(ctx context.Context) error {
	stored, err := s.reader.Next(ctx)
	if s.ended = errors.Is(err, io.EOF); s.ended {
		return nil
	} else if err != nil {
		return err
	}
	s.head, err = s.chain.Next(stored)
	return err
}

func (s *mergeSource) to(receiver Partition) *sentEvents {
	events := s.sent[receiver]
	if events == nil {
		events = new(sentEvents)
		s.sent[receiver] = events
	}
	return events
}

// unsent returns an input of c whose sending has not been read yet, if there is one.
func (m *Merger) unsent(c *Commit) *Input {
	for i := range c.Transitions {
		in := &c.Transitions[i].Input
		if in.Origin != FromMachine || in.Sender == c.Partition {
			continue
		}
		if sender := m.byID[in.Sender]; sender != nil && in.Seq > sender.to(c.Partition).last {
			return in
		}
	}
	return nil
}

func (m *Merger) account(s *mergeSource, c *Commit) error {
	for i := range c.Transitions {
		t := &c.Transitions[i]
		if in, sender := &t.Input, m.byID[t.Input.Sender]; in.Origin == FromMachine && sender != nil {
			events := sender.to(c.Partition)
			if len(events.queue) == 0 || events.queue[0] != summarize(in.ID, in.Cause, in.Payload, t.Kind, t.ID) {
				return fmt.Errorf("it consumes a %s that is not event %d in the log of %s", in.Type, in.Seq, in.Sender)
			}
			events.queue = events.queue[1:]
		}
		for j := range t.Outputs {
			if o := &t.Outputs[j]; m.byID[o.Receiver()] != nil {
				events := s.to(o.Receiver())
				events.last = o.Seq
				events.queue = append(events.queue, summarize(o.ID, t.Input.ID, o.Payload, o.To.Kind, o.To.ID))
			}
		}
	}
	return nil
}
