package query

import (
	"cmp"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
)

type call struct {
	n                        uint64
	id                       events.CallID
	element                  engine.ElementName
	caller                   string
	calling, called          events.Digits
	started, answered, ended engine.Time
	cause                    events.Cause
}

// A callingParty is the VLR's machine that makes a call. The call lasts until it is idle again.
type callingParty struct {
	engine.Address
	machine string
}

const idle engine.State = "idle"

// A callLog follows calls as their callers see them.
type callLog struct {
	sys  *engine.System
	open map[callingParty]*call
	all  []*call
}

func (l *callLog) add(commit *engine.Commit, t *engine.Transition, n uint64) error {
	if t.Status != engine.Taken || t.Kind != events.KindVisitor && t.Kind != gsm.KindVisit && t.Kind != events.KindOutside {
		return nil
	}
	party := callingParty{engine.Address{Element: commit.Partition.Element, Kind: t.Kind, ID: t.ID}, t.Machine}
	c := l.open[party]
	if c == nil {
		if !routes(t) {
			return nil
		}
		c = &call{n: n, element: party.Element, started: commit.Time}
		if t.Kind != events.KindOutside {
			c.caller = t.ID
		}
		if t.Kind == events.KindVisitor {
			c.calling = events.Digits(t.ID)
		}
		l.open[party], l.all = c, append(l.all, c)
	}
	payloads := []engine.Payload{t.Input.Payload}
	for i := range t.Outputs {
		payloads = append(payloads, t.Outputs[i].Payload)
	}
	var cause events.Cause
	for _, p := range payloads {
		if p.Type == "Timeout" {
			continue
		}
		e, err := l.sys.Decode(p)
		if err != nil {
			return err
		}
		c.learn(e, commit.Time)
		cause = cmp.Or(cause, causeOf(e))
	}
	if t.To == idle {
		c.ended, c.cause = commit.Time, cause
		delete(l.open, party)
	}
	return nil
}

func routes(t *engine.Transition) bool {
	for i := range t.Outputs {
		if name := t.Outputs[i].Type; name == "LocationRequest" || name == "InitialAddress" {
			return true
		}
	}
	return false
}

func (c *call) learn(e engine.Event, now engine.Time) {
	switch e := e.(type) {
	case *events.CallIn:
		c.calling = e.From
	case *events.LocationRequest:
		c.id, c.called = e.Call, e.Digits
	case *events.InitialAddress:
		c.id, c.calling, c.called = e.Call, e.Calling, e.Called
	case *events.AnswerCall:
		c.answered = now
	}
}

func causeOf(e engine.Event) events.Cause {
	switch e := e.(type) {
	case *events.ReleaseCall:
		return e.Cause
	case *events.LocationRequestResult:
		return e.Cause
	case *events.ClearRequest:
		return e.Cause
	case *events.ClearCommand:
		return e.Cause
	}
	return ""
}
