package gsm

import (
	"time"

	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
)

const (
	eavesdropperName = "ms.gsm.eavesdropper"

	listening engine.State = "listening"
	following engine.State = "following"
)

var tEavesdropper = engine.Timer{Name: "Teavesdropper", Default: 5 * time.Minute}

type overheard = *gsm.Overheard

// eavesdropper belongs to the phone only because it is on the same radio path. Of the
// record it touches nothing but Guess.
var eavesdropper = engine.Machine[UE]{
	Name:   eavesdropperName,
	Doc:    "A listener, who takes T1 xor X2 for the phone's next TID and waits to hear it.",
	States: []engine.StateSpec{engine.Resting(idle), engine.Lingering(listening, tEavesdropper), engine.Lingering(following, tEavesdropper)},
	Rows: rows{
		on[*gsm.Eavesdrop](idle).To(listening),
		on[overheard](listening).If("step 1", isClaim).Do(func(s *step, e overheard) { s.Record.Guess = gsm.TID(e.T1) }),
		on[overheard](listening).To(following).Do(func(s *step, e overheard) { s.Record.Guess ^= gsm.TID(e.X2) }),
		on[overheard](following).If("the TID guessed", guessed).To(idle).Then(endTracking("")),
		on[overheard](following).To(idle).Then(endTracking(gsm.TrailLost)),
		after(tEavesdropper, listening, following).To(idle).Then(endTracking(ev.NoResponse)),
	},
}

func isClaim(_ *step, e overheard) bool { return e.Claim != nil }
func guessed(s *step, e overheard) bool { return e.Claim != nil && e.TID == s.Record.Guess }

// overhear is given only what is on the air in clear.
func overhear(s *step, e overheard) {
	if !s.In(eavesdropperName, idle) {
		s.Raise(e)
	}
}

func endTracking(cause ev.Cause) func(*step) {
	return func(s *step) {
		s.Record.Guess = 0
		s.Report(ev.Ended(name(s), gsm.ProcTracking, cause))
	}
}
