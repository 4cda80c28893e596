package hlr

import (
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

// listing is the record of one MSISDN.
type listing struct{ Home engine.Address }

const (
	unlisted engine.State = "unlisted"
	listed   engine.State = "listed"
)

var listings = &engine.Entity[listing]{Name: ev.KindNumber, Machines: []engine.Machine[listing]{{
	Name:   "hlr.directory",
	Doc:    "Finds the subscriber who has a number that is not a MIN.",
	States: []engine.StateSpec{engine.Resting(unlisted), engine.Resting(listed)},
	Rows: []engine.Row[listing]{
		engine.On[listing, *ev.ListNumber]().To(listed).Do(func(s *engine.Step[listing], e *ev.ListNumber) { s.Record.Home = e.Home }),
		engine.On[listing, *ev.UnlistNumber](listed).If("from its subscriber", fromHolder).To(unlisted).Then(unlist),
		engine.On[listing, *ev.LocationRequest](listed).Do(func(s *engine.Step[listing], e *ev.LocationRequest) { s.Send(s.Record.Home, e) }),
		engine.On[listing, *ev.LocationRequest](unlisted).Do(func(s *engine.Step[listing], e *ev.LocationRequest) {
			e.Cause = ev.UnknownNumber
			s.Send(e.Caller, &ev.LocationRequestResult{Delivery: e.Delivery})
		}),
	},
}}}

func fromHolder(s *engine.Step[listing], e *ev.UnlistNumber) bool { return e.Home == s.Record.Home }

func unlist(s *engine.Step[listing]) { *s.Record = listing{} }
