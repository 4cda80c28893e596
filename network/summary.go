package network

import (
	"maps"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/machines/ms"
	msgsm "github.com/ringback/ringback/machines/ms/gsm"
	"github.com/ringback/ringback/network/scenario"
)

// A Report says what a run has come to.
type Report struct {
	Transitions uint64 `json:"transitions"`
	// Digest hashes the final state of every entity.
	Digest string `json:"digest"`
	// Procedures is in order of completion. Generated phones are in Totals instead.
	Procedures []events.Outcome            `json:"procedures"`
	Phones     map[events.Phone]PhoneState `json:"phones"`
	Totals     *Totals                     `json:"totals,omitempty"`
	Alarms     []Alarm                     `json:"alarms,omitempty"`
	// Rejected counts the events that did not decode or made an action panic.
	Rejected uint64 `json:"rejected,omitempty"`
}

// PhoneState is a phone's state and substate, in the standard's words.
type PhoneState struct {
	State    string `json:"state"`
	Substate string `json:"substate"`
}

func (s PhoneState) String() string {
	if s.Substate == "" {
		return s.State
	}
	return s.State + " (" + s.Substate + ")"
}

// Totals counts the generated phones and their procedures.
type Totals struct {
	Phones     int                        `json:"phones"`
	States     map[string]int             `json:"states"`
	Procedures map[events.Procedure]Tally `json:"procedures"`
}

// A Tally counts the outcomes of one procedure.
type Tally struct {
	Success int `json:"success"`
	Failure int `json:"failure"`
}

// An Alarm is a report of a clone.
type Alarm struct {
	Kind  string       `json:"alarm"` // clone_suspected or clone_alarm
	Phone events.Phone `json:"phone"` // the handset whose access raised it
	MIN   events.MIN   `json:"min"`
}

// A Summary builds a [Report] from commits, without running any action.
type Summary struct {
	sys     *engine.System
	report  Report
	digest  engine.Digest
	phones  map[events.Phone]engine.State
	tallies map[events.Procedure]Tally
	latest  map[phoneProcedure]events.Cause
}

type phoneProcedure struct {
	phone     events.Phone
	procedure events.Procedure
}

// NewSummary returns the summary of no commits.
func NewSummary(sys *engine.System) *Summary {
	return &Summary{
		sys: sys, report: Report{Procedures: []events.Outcome{}}, phones: map[events.Phone]engine.State{},
		tallies: map[events.Procedure]Tally{}, latest: map[phoneProcedure]events.Cause{},
	}
}

// Add takes account of the next commit.
func (s *Summary) Add(c *engine.Commit) {
	s.digest.Add(c)
	s.report.Transitions += uint64(len(c.Transitions))
	for i := range c.Transitions {
		t := &c.Transitions[i]
		switch {
		case t.Status == engine.Rejected:
			s.report.Rejected++
		case t.Status != engine.Taken:
		case t.Machine == ms.CallProcessing, t.Machine == msgsm.ME:
			s.phones[events.Phone(t.ID)] = t.To
		case t.Input.Type == "AddHandset", t.Input.Type == "AddUE":
			s.phones[events.Phone(t.ID)] = ms.Off
		}
		for j := range t.Outputs {
			if o := &t.Outputs[j]; o.IsReport() {
				s.addReport(o.Payload)
			}
		}
	}
}

func (s *Summary) addReport(p engine.Payload) {
	e, err := s.sys.Decode(p)
	if err != nil {
		return // A later release has reports that this one does not sum up.
	}
	switch e := e.(type) {
	case *events.CloneSuspected:
		s.report.Alarms = append(s.report.Alarms, Alarm{"clone_suspected", e.Phone, e.MIN})
	case *events.CloneAlarm:
		s.report.Alarms = append(s.report.Alarms, Alarm{"clone_alarm", e.Phone, e.MIN})
	case *events.Outcome:
		s.latest[phoneProcedure{e.Phone, e.Procedure}] = e.Reason
		if !scenario.IsGenerated(e.Phone) {
			s.report.Procedures = append(s.report.Procedures, *e)
			return
		}
		tally := s.tallies[e.Procedure]
		if e.Result == events.Success {
			tally.Success++
		} else {
			tally.Failure++
		}
		s.tallies[e.Procedure] = tally
	}
}

// forget drops the outcomes and alarms so far, but for each phone's latest.
func (s *Summary) forget() {
	s.report.Procedures, s.report.Alarms, s.tallies = []events.Outcome{}, nil, map[events.Procedure]Tally{}
}

// Phone returns a phone's present state.
func (s *Summary) Phone(p events.Phone) PhoneState {
	state, substate := ms.SplitState(s.phones[p])
	return PhoneState{state, substate}
}

// Latest returns the outcome of a phone's latest such procedure, or nil.
func (s *Summary) Latest(p events.Phone, procedure events.Procedure) *events.Outcome {
	cause, ok := s.latest[phoneProcedure{p, procedure}]
	if !ok {
		return nil
	}
	return events.Ended(p, procedure, cause)
}

// Report returns the report so far.
func (s *Summary) Report() Report {
	r := s.report
	r.Digest, r.Phones = s.digest.String(), map[events.Phone]PhoneState{}
	totals := Totals{States: map[string]int{}, Procedures: maps.Clone(s.tallies)}
	for p := range s.phones {
		if state := s.Phone(p); scenario.IsGenerated(p) {
			totals.Phones++
			totals.States[state.State]++
		} else {
			r.Phones[p] = state
		}
	}
	if totals.Phones > 0 {
		r.Totals = &totals
	}
	return r
}
