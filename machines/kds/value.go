package kds

import (
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

// value counts the keys with one value in each table. Only provisioning, which cannot refuse
// a key that is in service, makes either more than one.
type value struct{ Normal, Revocation uint32 }

type valueStep = engine.Step[value]

func onValue[E any]() engine.Rule[value, E] { return engine.On[value, E](idle) }

const idle engine.State = "idle"

var values = &engine.Entity[value]{Name: ev.KindKeyValue, Machines: []engine.Machine[value]{{
	Name:   "kds.value",
	Doc:    "The index of both tables by a key's value, which keeps one from being issued twice.",
	States: []engine.StateSpec{engine.Resting(idle)},
	Rows: []engine.Row[value]{
		onValue[*ev.ClaimValue]().If("in service already", func(_ *valueStep, e *ev.ClaimValue) bool { return e.Regardless }).Do(enterRegardless),
		onValue[*ev.ClaimValue]().When("in the normal table", func(s *valueStep) bool { return s.Record.Normal > 0 }).Do(answer(ev.KeyInUse)),
		onValue[*ev.ClaimValue]().When("in the revocation table", func(s *valueStep) bool { return s.Record.Revocation > 0 }).Do(answer(ev.KeyEmbargoed)),
		onValue[*ev.ClaimValue]().Then(func(s *valueStep) { s.Record.Normal++ }).Do(answer("")),
		onValue[*ev.EmbargoValue]().Then(embargo),
		onValue[*ev.ReleaseValue]().Then(func(s *valueStep) { s.Record.Revocation-- }),
	},
}}}

func enterRegardless(s *valueStep, e *ev.ClaimValue) {
	if *s.Record != (value{}) {
		s.Report(&ev.DuplicateKey{Serial: e.Serial})
	}
	s.Record.Normal++
}

func answer(cause ev.Cause) func(*valueStep, *ev.ClaimValue) {
	return func(s *valueStep, e *ev.ClaimValue) { s.Send(e.Serial.Address(), &ev.ValueClaimed{Cause: cause}) }
}

func embargo(s *valueStep) {
	s.Record.Normal--
	s.Record.Revocation++
}
