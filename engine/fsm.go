package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/looplab/fsm"
)

// A decider picks a machine's next state. An fsm.FSM is costly to build, so all the
// entities of a partition share one for each machine. It has no callbacks, and so
// nothing can leave it jammed.
type decider struct{ fsm *fsm.FSM }

func newDecider(m *machine) decider {
	var events fsm.Events
	for _, r := range m.rows {
		for _, from := range m.sources(r.TableRow) {
			events = append(events, fsm.EventDesc{Name: r.branch, Src: []string{string(from)}, Dst: string(cmp.Or(r.To, from))})
		}
	}
	return decider{fsm.NewFSM(string(m.States[0].Name), events, nil)}
}

func (d decider) next(from State, r *compiledRow) (State, error) {
	d.fsm.SetState(string(from))
	// The library reports a transition to the same state as an error.
	if err := d.fsm.Event(context.Background(), r.branch); err != nil {
		if same, ok := errors.AsType[fsm.NoTransitionError](err); !ok || same.Err != nil {
			return "", err
		}
	}
	return State(d.fsm.Current()), nil
}
