package trace

import (
	"slices"
	"strings"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
)

// reports returns those of t's reports that decode.
func reports(sys *engine.System, t *engine.Transition) []engine.Event {
	var all []engine.Event
	for i := range t.Outputs {
		if o := &t.Outputs[i]; o.IsReport() {
			if e, err := sys.Decode(o.Payload); err == nil {
				all = append(all, e)
			}
		}
	}
	return all
}

// Failed reports whether t fails a check, ends a procedure in failure, or is rejected.
func Failed(sys *engine.System, t *engine.Transition) bool {
	return t.Status == engine.Rejected || slices.ContainsFunc(reports(sys, t), func(e engine.Event) bool {
		_, check := e.(*events.CheckFailed)
		o, ended := e.(*events.Outcome)
		return check || ended && o.Result == events.Failure
	})
}

// Membership tells which transitions belong to procedures of one name. One begins when a
// machine that is named for it, such as hlr.ssd_update, leaves its first state. It takes
// in all that this causes, until its outcome or that machine's return.
type Membership struct {
	sys       *engine.System
	procedure events.Procedure
	lineage   lineage[*instance]
	open      map[machineOf]*instance // by the machine that began it
}

type instance struct {
	owner machineOf
	ended bool
}

type machineOf struct {
	entity  engine.Address
	machine string
}

// NewMembership returns a membership at the start of a log.
func NewMembership(sys *engine.System, p events.Procedure) *Membership {
	return &Membership{sys, p, newLineage[*instance](), map[machineOf]*instance{}}
}

// beginsResync stands in for a machine, which a resynchronisation lacks: it is a part of
// an authentication.
func (m *Membership) beginsResync(t *engine.Transition) bool {
	if m.procedure != gsm.ProcResync || t.Kind != gsm.KindConnection || t.Status != engine.Taken {
		return false
	}
	e, _ := m.sys.Decode(t.Input.Payload)
	failure, ok := e.(*gsm.AuthFailure)
	return ok && failure.AUTS != nil
}

// Next reports whether t belongs. It must see every transition, in order.
func (m *Membership) Next(c *engine.Commit, t *engine.Transition) bool {
	here, in := machineOf{c.Address(t), t.Machine}, m.lineage.inherit(c, t)
	if in == nil || in.ended || m.open[here] != nil {
		in = m.open[here]
	}
	table := m.sys.Table(t.Machine)
	named := table != nil && t.Status == engine.Taken && strings.HasSuffix(t.Machine, "."+string(m.procedure))
	atRest := named && t.To == table.States[0].Name
	if in == nil && (named && !atRest || m.beginsResync(t)) {
		in = &instance{owner: here}
		m.open[here] = in
	}
	outcome := slices.ContainsFunc(reports(m.sys, t), func(e engine.Event) bool {
		o, ok := e.(*events.Outcome)
		return ok && o.Procedure == m.procedure
	})
	if in != nil && (outcome || atRest && in.owner == here) {
		in.ended = true
		delete(m.open, in.owner)
	}
	m.lineage.bequeath(c, t, in)
	return in != nil || named || outcome
}
