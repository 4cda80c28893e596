package engine

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
)

// A Replayer runs the actions again on logged inputs, times and draws, and compares
// what they do with the log. It writes and publishes nothing.
type Replayer struct {
	sys        *System
	partitions map[Partition]*replayed
	draws      bytes.Reader
	again      Transition
}

type replayed struct {
	fold     *Fold
	stepper  *stepper
	machines []MachineVersion // as the present owner logged them
}

// A Divergence says that the log is whole, but this program does something else.
type Divergence struct {
	N       uint64 // the transition's number in the merged logs
	Address Address
	Machine string
	Event   string
	Difference
	// Changed is true if the machine's table or version is not the one that ran.
	Changed bool
	// Err is what made replay reject an event that the log did not.
	Err error
}

func (d *Divergence) Error() string {
	s := fmt.Sprintf("transition %d diverges (%s, %s on %s): %s was %s in the log, and is %s on replay",
		d.N, d.Address, d.Machine, d.Event, d.Path, d.Old, d.New)
	if d.Err != nil {
		s += ": " + d.Err.Error()
	}
	if d.Changed {
		s += "; the machine's code has changed since the log was written"
	}
	return s
}

func (d *Divergence) Unwrap() error { return d.Err }

// NewReplayer returns a replayer at the start of the logs.
func NewReplayer(sys *System) *Replayer {
	return &Replayer{sys: sys, partitions: map[Partition]*replayed{}}
}

// Replay verifies all that m reads, and returns the number of transitions.
func Replay(ctx context.Context, sys *System, m *Merger) (uint64, error) {
	r := NewReplayer(sys)
	for {
		c, err := m.Next(ctx)
		if errors.Is(err, io.EOF) {
			return m.count, nil
		}
		if err == nil {
			err = r.Verify(c)
		}
		if err != nil {
			return 0, err
		}
	}
}

// Verify replays c, the next commit of its partition. It returns a [*Divergence] or
// a [*DamageError] at the first transition that does not come out as logged.
func (r *Replayer) Verify(c *Commit) error {
	p := r.partitions[c.Partition]
	if p == nil {
		fold, err := NewFold(r.sys, c.Partition)
		if err != nil {
			return err
		}
		p = &replayed{fold: fold, stepper: newStepper(r.sys, c.Partition.Element, &r.draws)}
		r.partitions[c.Partition] = p
	}
	if c.Start != nil {
		p.machines = c.Start.Machines
	}
	for i := range c.Transitions {
		t := &c.Transitions[i]
		if d := r.rerun(p, t, c.Time); d != nil {
			d.N, d.Address = c.First+uint64(i), c.Address(t)
			return d
		}
		if err := p.fold.Apply(t, c.Time); err != nil {
			return r.sys.misfit(c, p.machines, err)
		}
	}
	return nil
}

func (r *Replayer) rerun(p *replayed, logged *Transition, now Time) *Divergence {
	if logged.Status == Dropped || logged.Status == Rejected && logged.Reason == errRunaway.Error() {
		return nil // No action ran.
	}
	e, again := p.fold.entity(logged.Kind, logged.ID), &r.again
	*again = Transition{Kind: logged.Kind, ID: logged.ID, Input: logged.Input,
		Outputs: again.Outputs[:0], Timers: again.Timers[:0], Draws: again.Draws[:0]}
	r.draws.Reset(logged.Draws)
	err := p.stepper.step(again, e, now)
	if sameEffect(logged, again) {
		return nil
	}
	// Other bytes for the same values, as after fields were reordered, are no divergence.
	differences := Compare(r.effect(logged, e), r.effect(again, e))
	if len(differences) == 0 {
		return nil
	}
	return &Divergence{
		Machine: cmp.Or(logged.Machine, again.Machine), Event: logged.Input.Type, Difference: differences[0],
		Changed: p.changed(logged.Machine, e.kind) || p.changed(again.Machine, e.kind), Err: err,
	}
}

// changed reports whether the named machine is new, gone, or not as the log has it.
func (p *replayed) changed(name string, k *kind) bool {
	if name == "" {
		return false
	}
	return k == nil || k.machine(name) == nil || !slices.Contains(p.machines, k.machine(name).identify())
}

// sameEffect leaves out labels and reasons, whose wording may change.
func sameEffect(a, b *Transition) bool {
	return a.Status == b.Status && (a.Status != Taken || a.Machine == b.Machine && a.To == b.To &&
		a.Patch.Offset == b.Patch.Offset && a.Patch.Cut == b.Patch.Cut && bytes.Equal(a.Patch.Insert, b.Patch.Insert) &&
		bytes.Equal(a.Draws, b.Draws) && slices.Equal(a.Timers, b.Timers) &&
		slices.EqualFunc(a.Outputs, b.Outputs, func(o, p Output) bool {
			return o.ID == p.ID && o.To == p.To && o.Partition == p.Partition && o.Type == p.Type && bytes.Equal(o.Body, p.Body)
		}))
}

// effect lists what t does to e, in the order in which a reader would look for a difference.
func (r *Replayer) effect(t *Transition, e *entity) Fields {
	fields := Fields{{"status", t.Status.String()}}
	if t.Status != Taken {
		return fields
	}
	// Two values can print alike, so their present encoding has the last word.
	var encoding []byte
	var emitted []any
	for _, o := range t.Outputs {
		if event, err := r.sys.Decode(o.Payload); err == nil {
			encoding = r.sys.eventCodec.Append(encoding, event)
		}
		emitted = append(emitted, Fields{
			{"type", o.Type}, {"to", o.To.String()}, {"fields", r.sys.Fields(o.Payload)}, {"id", o.ID.String()}, {"partition", o.Partition},
		})
	}
	var state any = "undecodable"
	if b, ok := t.Patch.apply(e.record); ok && e.kind != nil {
		if record := reflect.New(e.kind.record).Interface(); r.sys.decodeRecord(b, record) == nil {
			state, encoding = FieldsOf(record), r.sys.recordCodec.Append(encoding, record)
		}
	}
	return append(fields, Fields{
		{"machine", t.Machine}, {"to", string(t.To)}, {"emitted", emitted}, {"state", state},
		{"timers", valueOf(reflect.ValueOf(&t.Timers))}, {"draws", secretBytes(t.Draws)}, {"encoding", secretBytes(encoding)},
	}...)
}
