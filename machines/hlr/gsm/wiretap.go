package gsm

import (
	"time"

	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/machines/internal/delegation"
)

const (
	listening engine.State = "listening"
	recorded  engine.State = "recorded"
	forged    engine.State = "forged"
)

var tWiretap = engine.Timer{Name: "Twiretap", Default: 5 * time.Minute}

// wiretap belongs to the HLR only because it is on the same line. Of the record it touches
// nothing but Recorded, and of an answer it reads only whether it is a refusal.
var wiretap = engine.Machine[Line]{
	Name: "hlr.gsm.wiretap",
	Doc:  "An attacker without K_VH, who records one AUTH_V and signs the next request with it.",
	States: []engine.StateSpec{
		engine.Resting(idle), engine.Lingering(listening, tWiretap), engine.Lingering(recorded, tWiretap), engine.Waiting(forged, tWiretap),
	},
	Rows: []engine.Row[Line]{
		onLine[*gsm.ReuseAUTHV](idle).To(listening),
		onLine[delegate](listening).To(recorded).Do(record),
		onLine[delegate](recorded).If("from the VLR", onTheLine).To(forged).Do(forge),
		onLine[verdict](forged).If("for the forgery", forForgery).To(idle).Do(endImpersonation),
		engine.After[Line](tWiretap, listening, recorded, forged).To(idle).Then(func(s *lineStep) { s.Record.Recorded = nil }),
	},
}

func onTheLine(s *lineStep, _ delegate) bool { return s.Sender() != s.Self().Element }
func forForgery(s *lineStep, e verdict) bool { return e.Path == s.Record.Recorded.Path }

func record(s *lineStep, r delegate) {
	s.Record.Recorded = r
	s.Raise(r)
}

// forge keeps the phone's claim and the fresh T2, and throws the VLR's own signature away.
func forge(s *lineStep, r delegate) {
	old := s.Record.Recorded
	r.RANDV, r.AUTHV = delegation.AdjustedRANDV(old, r), old.AUTHV
	record(s, r)
}

func endImpersonation(s *lineStep, e verdict) {
	s.Record.Recorded = nil
	s.Report(ev.Ended(e.Phone, gsm.ProcVLRImpersonation, e.Cause))
	s.Raise(e)
}
