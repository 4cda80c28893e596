package index

import (
	"cmp"
	"slices"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/internal/trace"
)

// Tone says how much something should stand out.
type Tone uint8

// The tones, from the mildest.
const (
	Plain   Tone = iota
	Report       // of no great matter
	Success      // of a procedure
	Lost         // on the radio
	Failure      // of a procedure or a check, an alarm, or a rejected event
)

// MarshalText returns the tone's name, which is empty for Plain.
func (t Tone) MarshalText() ([]byte, error) {
	return []byte([...]string{"", "report", "success", "lost", "failure"}[t]), nil
}

// A Note is something that a transition reports, or that befell its event.
type Note struct {
	Text string `json:"text"`
	Tone Tone   `json:"tone"`
}

func lostOnArrival(t *engine.Transition) bool { return t.Guard == "lost on the radio" }

// notesOf returns the notes of t, the gravest first. They never show a key.
func notesOf(sys *engine.System, t *engine.Transition) []Note {
	notes := []Note{}
	switch {
	case t.Status == engine.Rejected:
		notes = append(notes, Note{Text: "rejected: " + t.Reason, Tone: Failure})
	case lostOnArrival(t):
		notes = append(notes, Note{Text: t.Guard, Tone: Lost})
	}
	for i := range t.Outputs {
		if o := &t.Outputs[i]; o.IsReport() {
			notes = append(notes, noteOf(sys, o.Payload))
		}
	}
	slices.SortStableFunc(notes, func(a, b Note) int { return cmp.Compare(b.Tone, a.Tone) })
	return notes
}

func noteOf(sys *engine.System, report engine.Payload) Note {
	e, _ := sys.Decode(report) // One that does not decode is still named.
	tone := Report
	switch e := e.(type) {
	case *events.Outcome:
		if tone = Failure; e.Result == events.Success {
			tone = Success
		}
		return Note{Text: e.String(), Tone: tone}
	case events.AirMessage:
		return Note{Text: trace.EventName(sys, report) + " lost on the radio", Tone: Lost}
	case *events.CheckFailed:
		return Note{Text: e.Check + ": expected " + e.Expected + ", received " + e.Received, Tone: Failure}
	case *events.CloneSuspected, *events.CloneAlarm, *events.PolicyDue, *events.DuplicateKey:
		tone = Failure
	}
	return Note{Text: trace.Describe(report.Type, sys.Fields(report)), Tone: tone}
}

func toneOf(notes []Note) Tone {
	if len(notes) == 0 {
		return Plain
	}
	return notes[0].Tone
}
