package trace

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network"
)

// A State is a network after some of its transitions. The report is of all of it, even
// where the entities are only one phone's.
type State struct {
	network.Report
	Time     string   `json:"time,omitempty"` // of the last transition
	Entities []Entity `json:"entities"`
}

// An Entity is the state of one entity.
type Entity struct {
	Element  engine.ElementName `json:"element"`
	Entity   string             `json:"entity"`
	Machines engine.Fields      `json:"machines"`
	Timers   []Timer            `json:"timers"`
	Record   engine.Fields      `json:"record"`
}

// Entity lays out e.
func (d Decoder) Entity(e engine.EntityState) Entity {
	out := Entity{Element: e.Address.Element, Entity: e.Address.Entity(), Timers: []Timer{}, Record: engine.FieldsOf(e.Record)}
	for _, m := range e.Machines {
		out.Machines = append(out.Machines, engine.Field{Name: m.Machine, Value: string(m.State)})
	}
	for _, t := range e.Timers {
		out.Timers = append(out.Timers, Timer{t.Timer, t.Deadline.String()})
	}
	if d.Reveal {
		out.Record = out.Record.Reveal()
	}
	return out
}

// folds is the state of every partition.
type folds map[engine.Partition]*engine.Fold

func newFolds(sys *engine.System) (_ folds, err error) {
	f := folds{}
	for _, p := range sys.Partitions() {
		if f[p], err = engine.NewFold(sys, p); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f folds) apply(c *engine.Commit, i int) error {
	if err := f[c.Partition].Apply(&c.Transitions[i], c.Time); err != nil {
		return fmt.Errorf("transition %d does not apply: %w", c.First+uint64(i), err)
	}
	return nil
}

// StateAt returns the state after transition n, with only one phone's entities unless
// phone is empty. It runs no action.
func StateAt(ctx context.Context, d Decoder, n uint64, phone events.Phone) (State, error) {
	f, err := newFolds(d.System)
	if err != nil {
		return State{}, err
	}
	s, summary, directory := State{Entities: []Entity{}}, network.NewSummary(d.System), NewDirectory(d.System)
	err = upTo(ctx, d.Recording, n, func(c *engine.Commit) error {
		for i := range c.Transitions {
			directory.Learn(&c.Transitions[i])
			if err := f.apply(c, i); err != nil {
				return err
			}
		}
		summary.Add(c)
		s.Time = c.Time.String()
		return nil
	})
	if err == nil && phone != "" && !directory.Knows(phone) {
		err = d.findPhone(ctx, phone)
	}
	if err != nil {
		return State{}, err
	}
	s.Report = summary.Report()
	for _, p := range d.System.Partitions() {
		for _, a := range f[p].Addresses() {
			if phone != "" && !directory.Owns(phone, a.Kind, a.ID) {
				continue
			}
			e, err := f[p].Entity(a.Kind, a.ID)
			if err != nil {
				return State{}, fmt.Errorf("%s: %w", a, err)
			}
			s.Entities = append(s.Entities, d.Entity(e))
		}
	}
	return s, nil
}

// findPhone tells a phone that is yet to come from one that is misspelt.
func (d Decoder) findPhone(ctx context.Context, phone events.Phone) error {
	directory := NewDirectory(d.System)
	err := d.Each(ctx, func(c *engine.Commit) error {
		for i := range c.Transitions {
			directory.Learn(&c.Transitions[i])
		}
		return nil
	})
	if err == nil && !directory.Knows(phone) {
		return fmt.Errorf("the log has no phone %q", phone)
	}
	return err
}

// WriteText writes the state for a terminal.
func (s State) WriteText(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "After transition %d, digest %s\n", s.Transitions, s.Digest)
	if s.Time != "" {
		fmt.Fprintf(&b, "Time %s\n", s.Time)
	}
	for _, e := range s.Entities {
		fmt.Fprintf(&b, "\n%s %s\n", Printable(string(e.Element)), Printable(e.Entity))
		for _, m := range e.Machines {
			fmt.Fprintf(&b, "  %-22s %s\n", m.Name, m.Value)
		}
		for _, t := range e.Timers {
			fmt.Fprintf(&b, "  %-22s expires %s\n", "timer "+Printable(t.Name), t.Deadline)
		}
		for some := range slices.Chunk(e.Record.Flatten(), 4) {
			fmt.Fprintf(&b, "  %-22s %s\n", "record", some)
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}
