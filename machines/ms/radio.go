package ms

import (
	"math"
	"slices"

	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

// radio comes first among a phone's machines, so the others get only what it hears.
var radio = engine.Machine[Phone]{
	Name:   "ms.radio",
	Doc:    "The handset itself: what is programmed into it, and what its radio hears or loses.",
	States: []engine.StateSpec{engine.Resting(blank), engine.Resting(programmed)},
	Rows: rows{
		on[*ev.AddHandset](blank).To(programmed).Do(program),
		on[engine.Event](blank).When("no such handset", unprogrammed).Ignore(),
		on[*ev.Clone](programmed).Do(clone),
		on[*ev.Lose](programmed).Do(planLoss),
		on[ev.AirMessage](programmed).If("not tuned to it", unheard).Ignore(),
		on[ev.AirMessage](programmed).If("lost on the radio", willLose).Do(lose),
	},
}

const (
	blank      engine.State = "blank"
	programmed engine.State = "programmed"
)

func unprogrammed(s *step) bool { return s.Record.MIN == "" }

func program(s *step, e *ev.AddHandset) {
	s.Record.Credentials, s.Record.Unsigned = e.Credentials, e.Unsigned
}

func clone(s *step, e *ev.Clone) {
	p := s.Record
	copied := ev.Credentials{MIN: p.MIN, ESN: p.ESN, Algorithm: p.Algorithm}
	if e.Knows != ev.KnowsIdentity {
		copied.SSD, copied.Count = p.SSD, p.Count
	}
	if e.Knows == ev.KnowsAKey {
		copied.AKey = p.AKey
	} else {
		// A guess, which unlike zero cannot happen to be a lab's test key.
		s.Fill(copied.AKey[:])
	}
	s.Send(e.As.Address(), &ev.AddHandset{Credentials: copied})
}

// unheard reports whether m is for another cell, channel or access than the phone's.
func unheard(s *step, m ev.AirMessage) bool {
	h := m.Header()
	if h.Cell != s.Record.Cell || h.Ref != 0 && h.Ref != s.Record.Ref {
		return true
	}
	switch h.Channel {
	case ev.PilotChannel:
		return !in(s, pilotAcquisition)
	case ev.SyncChannel:
		return !in(s, syncAcquisition)
	case ev.TrafficChannel:
		return !in(s, trafficStates...)
	}
	if _, ok := m.(*ev.SystemParameters); ok {
		return !in(s, timingChange)
	}
	return !in(s, idle) && !in(s, accessStates...)
}

func planLoss(s *step, e *ev.Lose) {
	p := s.Record
	switch i := lossOf(p, e.Event); {
	case i >= 0 && e.Times == 0:
		p.Losses = slices.Delete(p.Losses, i, i+1)
	case i >= 0:
		p.Losses[i].Times += min(e.Times, math.MaxUint32-p.Losses[i].Times)
	case e.Times > 0:
		p.Losses = append(p.Losses, *e)
	}
}

func lossOf(p *Phone, event string) int {
	return slices.IndexFunc(p.Losses, func(l ev.Lose) bool { return l.Event == event })
}

func willLose(s *step, m ev.AirMessage) bool {
	return len(s.Record.Losses) > 0 && lossOf(s.Record, ev.TypeOf(m)) >= 0
}

func lose(s *step, m ev.AirMessage) {
	p := s.Record
	i := lossOf(p, ev.TypeOf(m))
	if p.Losses[i].Times--; p.Losses[i].Times == 0 {
		p.Losses = slices.Delete(p.Losses, i, i+1)
	}
}

// address fills in m's header, for one of the phone's reverse channels.
func address(s *step, m ev.AirMessage, channel ev.Channel) ev.AirMessage {
	*m.Header() = ev.Air{Path: path(s), Channel: channel, MIN: s.Record.MIN}
	return m
}

// transmit sends an addressed message. A lost one is logged, but reaches nobody.
func transmit(s *step, m ev.AirMessage) {
	if willLose(s, m) {
		lose(s, m)
		s.Report(m)
		return
	}
	s.Send(m.Header().Mobile(), m)
}

func sendOnTraffic(s *step, m ev.AirMessage) { transmit(s, address(s, m, ev.TrafficChannel)) }

// reply answers an order, on traffic if the phone is there and by an access if not.
func reply(s *step, m ev.AirMessage) {
	if in(s, trafficStates...) {
		sendOnTraffic(s, m)
	} else {
		sendOnAccess(s, m)
	}
}
