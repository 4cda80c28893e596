package gsm

import (
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
)

var connections = &engine.Entity[Connection]{Name: gsm.KindConnection, Machines: []engine.Machine[Connection]{
	connection, identification, authentication, delegatedAuthentication, securityMode, locationUpdate, tmsiReallocation,
}}

// Connection is a VLR's record of one phone's signalling connection.
type Connection struct {
	gsm.Opening `json:"opening"`
	// IMSI is the one that it claims, and ByTMSI is true until the phone has said so itself.
	IMSI   gsm.IMSI
	ByTMSI bool
	Keys   *gsm.Keys
	// Authenticated is false while the keys are those of an earlier connection.
	Authenticated bool

	Vector   *gsm.Vector
	Resynced bool     `json:",omitempty"`
	Failure  ev.Cause `json:",omitempty"` // of the challenge, while the identity is checked
	NewTMSI  gsm.TMSI `json:",omitempty"`

	Delegation *gsm.Delegation
	Exchange   *exchange

	// Next is a connection that the same handset has opened since.
	Next *gsm.Opening
}

type (
	step = engine.Step[Connection]
	rows = []engine.Row[Connection]
)

func on[E any](from ...engine.State) engine.Rule[Connection, E] {
	return engine.On[Connection, E](from...)
}

var after = engine.After[Connection]

const (
	identifying    engine.State = "identifying"
	authenticating engine.State = "authenticating"
	delegating     engine.State = "delegating"
	securing       engine.State = "securing"
	updating       engine.State = "updating"
	reallocating   engine.State = "reallocating"
	inCall         engine.State = "in_call"
)

var admitting = []engine.State{identifying, authenticating, delegating, securing, updating, reallocating}

type done = *gsm.Done

var connection = engine.Machine[Connection]{
	Name: "vlr.gsm.connection",
	Doc:  "Takes a connection through its procedures, in order (TS 23.012 4.1.2).",
	States: []engine.StateSpec{
		engine.Resting(idle),
		engine.Delegating(identifying, identificationName),
		engine.Delegating(authenticating, authenticationName),
		engine.Delegating(delegating, delegatedName),
		engine.Delegating(securing, securityModeName),
		engine.Delegating(updating, locationUpdateName),
		engine.Delegating(reallocating, tmsiReallocationName),
		engine.Resting(inCall), // The call supervises it.
	},
	Rows: rows{
		on[*gsm.ConnectionOpened](idle).If("delegated", byDelegation).To(delegating).Do(open).Then(begin(ev.Procedure(delegate))),
		on[*gsm.ConnectionOpened](idle).If("by IMSI", byIMSI).To(authenticating).Do(open).Then(begin(gsm.ProcAuthentication)),
		on[*gsm.ConnectionOpened](idle).To(identifying).Do(open).Then(begin(gsm.ProcIdentification)),
		on[*gsm.ConnectionOpened](admitting...).Do(keepNext).Then(abort(ev.Abandoned)),
		on[*gsm.ConnectionOpened](inCall).To(idle).Do(keepNext).Then(loseCall(ev.Abandoned)),
		on[ev.Routed]().If("its connection has gone", otherConnection).Ignore(),
		on[*gsm.ConnectionLost](admitting...).Then(abort(ev.RadioFailure)),

		on[done](securing).If("the stored keys were not the phone's", staleKeys).To(authenticating).Then(begin(gsm.ProcAuthentication)),
		on[done](reallocating).If("unconfirmed, before a call", callGoesOn).To(inCall).Then(startCall),
		on[done](reallocating).If("failed", failed).To(idle).Do(func(s *step, e done) { release(s, e.Cause) }),
		on[done](identifying, authenticating, delegating, securing, updating).If("failed", failed).To(idle).Do(reject),
		on[done](identifying).When("KSI matches", hasKeys).To(securing).Then(begin(gsm.ProcSecurityMode)),
		on[done](identifying).To(authenticating).Then(begin(gsm.ProcAuthentication)),
		on[done](authenticating, delegating).To(securing).Then(begin(gsm.ProcSecurityMode)),
		on[done](securing).To(updating).Then(begin(gsm.ProcLocationUpdate)),
		on[done](updating).When("needs a TMSI", needsTMSI).To(reallocating).Then(begin(gsm.ProcTMSIReallocation)),
		on[done](updating, reallocating).When("for a call", forCall).To(inCall).Then(startCall),
		on[done](updating, reallocating).To(idle).Then(func(s *step) { release(s, "") }),

		on[gsm.CallControl](inCall).Do(func(s *step, m gsm.CallControl) { toVisit(s, m) }),
		on[*gsm.EndConnection](inCall).To(idle).Do(func(s *step, e *gsm.EndConnection) { release(s, e.Cause) }),
		on[*gsm.ConnectionLost](inCall).To(idle).Then(loseCall(ev.RadioFailure)),
	},
}

func byIMSI(_ *step, e *gsm.ConnectionOpened) bool { return e.TMSI == 0 }
func otherConnection(s *step, e ev.Routed) bool    { return *e.Route() != s.Record.Path }
func failed(_ *step, e done) bool                  { return e.Cause != "" }
func staleKeys(s *step, e done) bool               { return e.Cause == gsm.WrongKeys && !s.Record.Authenticated }
func callGoesOn(s *step, e done) bool              { return e.Cause == ev.NoResponse && forCall(s) }
func hasKeys(s *step) bool                         { return s.Record.Keys != nil }

func forCall(s *step) bool {
	return s.Record.Purpose == gsm.ForOrigination || s.Record.Purpose == gsm.ForTermination
}

// localTMSI returns the TMSI that the phone has named itself by, if it is its own and from here.
func localTMSI(s *step) gsm.TMSI {
	if c := s.Record; c.ByTMSI && c.LAI == area(s) {
		return c.TMSI
	}
	return 0
}

func needsTMSI(s *step) bool {
	return s.Record.Purpose == gsm.ForUpdate || forCall(s) && localTMSI(s) == 0
}

func open(s *step, e *gsm.ConnectionOpened) {
	*s.Record = Connection{Opening: e.Opening, IMSI: e.IMSI}
}

func keepNext(s *step, e *gsm.ConnectionOpened) { s.Record.Next = &e.Opening }

func begin(p ev.Procedure) func(*step) { return func(s *step) { s.Raise(&gsm.Begin{Procedure: p}) } }
func abort(cause ev.Cause) func(*step) { return func(s *step) { s.Raise(&gsm.Abort{Cause: cause}) } }

func toVisit(s *step, e engine.Event) { s.Send(s.Record.IMSI.Visit(self(s)), e) }
func send(s *step, m gsm.AirMessage)  { toPhone(s, s.Record.Path, m) }

func startCall(s *step) {
	toVisit(s, &gsm.ConnectionReady{Path: s.Record.Path, Purpose: s.Record.Purpose})
}

func loseCall(cause ev.Cause) func(*step) {
	return func(s *step) {
		toVisit(s, &gsm.ConnectionEnded{Path: s.Record.Path, Cause: cause})
		release(s, cause)
	}
}

func reject(s *step, e done) {
	if s.Record.Purpose == gsm.ForUpdate && e.Cause != ev.RadioFailure && e.Cause != ev.Abandoned {
		send(s, &gsm.LocationUpdatingReject{Cause: e.Cause})
	}
	release(s, e.Cause)
}

func release(s *step, cause ev.Cause) {
	c := *s.Record
	s.Send(gsm.Link(c.Path), &gsm.ReleaseChannel{Path: c.Path, Cause: cause})
	if *s.Record = (Connection{}); c.Next != nil {
		s.Raise(&gsm.ConnectionOpened{Opening: *c.Next})
	}
}

// A procedure is one of a connection's, as its machine starts and ends it.
type procedure ev.Procedure

// begun starts the machine's first row.
func (p procedure) begun() engine.Rule[Connection, *gsm.Begin] {
	return on[*gsm.Begin](idle).If("this procedure", func(_ *step, e *gsm.Begin) bool { return e.Procedure == ev.Procedure(p) })
}

// end reports the outcome, and hands the connection back.
func (p procedure) end(cause ev.Cause) func(*step) {
	return func(s *step) {
		s.Report(ev.Ended(s.Record.Phone, ev.Procedure(p), cause))
		s.Raise(&gsm.Done{Cause: cause})
	}
}

// aborted is the row by which the connection ends the procedure early.
func (p procedure) aborted(from ...engine.State) engine.Row[Connection] {
	return on[*gsm.Abort](from...).To(idle).Do(func(s *step, e *gsm.Abort) { p.end(e.Cause)(s) })
}
