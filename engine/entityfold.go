package engine

import (
	"errors"
	"fmt"
	"slices"
)

// An EntityFold is a [Fold] of one entity, which needs none of its partition's other
// transitions. It is a value: a copy keeps the state that it had, and so is a checkpoint.
type EntityFold struct {
	sys     *System
	element ElementName
	entity  entity
}

// NewEntityFold returns the state of the entity at a before its first transition.
func NewEntityFold(sys *System, a Address) (EntityFold, error) {
	if _, ok := sys.PartitionOf(a); !ok {
		return EntityFold{}, fmt.Errorf("%s has no entities of kind %q", a.Element, a.Kind)
	}
	return EntityFold{sys, a.Element, entity{kind: sys.elements[a.Element].kinds[a.Kind], id: a.ID}}, nil
}

// After returns the state after t, which must be the entity's next transition.
func (f EntityFold) After(t *Transition) (EntityFold, error) {
	e := &f.entity
	if t.Input.Origin == FromTimer {
		e.replaceTimer(TimerChange{Timer: t.Input.Timer})
	}
	if t.Status == Taken {
		if err := e.patch(t); err != nil {
			return f, err
		}
		for _, c := range t.Timers {
			e.replaceTimer(c)
		}
	}
	return f, e.check(t)
}

// State returns the entity's state.
func (f EntityFold) State() (EntityState, error) { return f.entity.export(f.sys, f.element) }

// replaceTimer applies c without a queue, and leaves alone what copies of e share with it.
func (e *entity) replaceTimer(c TimerChange) {
	e.timers = slices.DeleteFunc(slices.Clone(e.timers), func(t *runningTimer) bool { return t.name == c.Timer })
	if c.Deadline != 0 {
		e.timers = append(e.timers, &runningTimer{name: c.Timer, deadline: c.Deadline})
	}
}

// patch gives e the state and the record that t has logged.
func (e *entity) patch(t *Transition) error {
	if err := e.setState(t.Machine, t.To); err != nil {
		return err
	}
	var ok bool
	if e.record, ok = t.Patch.apply(e.record); !ok {
		return errors.New("its patch does not fit the record")
	}
	return nil
}

func (e *entity) check(t *Transition) error {
	if e.hash() != t.Hash {
		return errors.New("the resulting state does not have the logged hash")
	}
	return nil
}
