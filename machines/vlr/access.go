package vlr

import (
	"slices"

	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

const (
	authenticating engine.State = "authenticating"
	registering    engine.State = "registering"

	maxWaiting = 3
)

var access = engine.Machine[Visitor]{
	Name: "vlr.access",
	Doc:  "Admits one access at a time for each MIN: authentication, then registration if it is needed.",
	States: []engine.StateSpec{
		engine.Resting(idle),
		engine.Delegating(authenticating, authenticationName),
		engine.Delegating(registering, registrationName),
	},
	Rows: rows{
		// A base station that has been cut off for long has forgotten what it had heard.
		on[*ev.AccessRequest](idle).If("admitted already", admittedAlready).Then(next),
		on[*ev.AccessRequest](idle).To(authenticating).Do(begin),
		on[*ev.AccessRequest](authenticating, registering).If("room to wait", roomToWait).Do(wait),
		on[*ev.AccessRequest](authenticating, registering).Do(func(s *step, e *ev.AccessRequest) { deny(s, &e.Access, ev.Collision) }),
		on[*ev.Authenticated](authenticating).If("denied", func(_ *step, e *ev.Authenticated) bool { return e.Cause != "" }).To(idle).
			Do(func(s *step, e *ev.Authenticated) { deny(s, s.Record.Access, e.Cause) }).Then(next),
		on[*ev.Authenticated](authenticating).When("call of a registered phone", registeredCall).To(idle).Do(keepKeys).Then(admit, next),
		on[*ev.Authenticated](authenticating).To(registering).Do(keepKeys).Then(raise(&ev.Register{})),
		on[*ev.Registered](registering).If("denied", func(_ *step, e *ev.Registered) bool { return e.Cause != "" }).To(idle).
			Do(func(s *step, e *ev.Registered) { deny(s, s.Record.Access, e.Cause) }).Then(next),
		on[*ev.Registered](registering).To(idle).Then(admit, next),
	},
}

func admittedAlready(s *step, e *ev.AccessRequest) bool { return e.Path == s.Record.Path }

func begin(s *step, e *ev.AccessRequest) {
	s.Record.Access = &e.Access
	s.Raise(&ev.Authenticate{})
}

// othersWaiting leaves out an earlier access of e's handset, which it has given up.
func othersWaiting(s *step, e *ev.AccessRequest) []ev.Access {
	return slices.DeleteFunc(slices.Clone(s.Record.Waiting), func(a ev.Access) bool { return a.Phone == e.Phone })
}

func roomToWait(s *step, e *ev.AccessRequest) bool { return len(othersWaiting(s, e)) < maxWaiting }
func wait(s *step, e *ev.AccessRequest)            { s.Record.Waiting = append(othersWaiting(s, e), e.Access) }

func keepKeys(s *step, e *ev.Authenticated) { s.Record.Keys = e.Keys }

func next(s *step) {
	v := s.Record
	v.Access, v.Keys = nil, nil
	if len(v.Waiting) > 0 {
		s.Raise(&ev.AccessRequest{Access: v.Waiting[0]})
		v.Waiting = v.Waiting[1:]
	}
}

func registeredCall(s *step) bool {
	v := s.Record
	return v.Registered && v.ESN == v.Access.ESN && v.Access.Type != ev.AccessRegistration
}

func admit(s *step) {
	v, a := s.Record, s.Record.Access
	if v.Registered {
		v.Path, v.Slotting = a.Path, a.Slotting
	}
	if a.Type == ev.AccessRegistration {
		toPhone(s, a.Path, &ev.RegistrationAccepted{})
		return
	}
	// A MIN has one call, and the later wins: a clone's call must not keep the real phone out.
	switch {
	case v.Call == nil:
	case !s.In(terminationName, paging):
		s.Raise(&ev.DropCall{Cause: ev.Abandoned})
	case a.Type == ev.AccessOrigination:
		s.Raise(&ev.DropCall{Cause: ev.Busy})
	}
	s.Raise(&ev.Admitted{Access: *a, Keys: v.Keys})
}

func deny(s *step, a *ev.Access, cause ev.Cause) {
	if a.Type == ev.AccessRegistration {
		toPhone(s, a.Path, &ev.RegistrationRejected{Cause: cause})
		return
	}
	clearLeg(s, a.Leg, cause)
	if a.Type == ev.AccessPageResponse && s.In(terminationName, paging) {
		s.Raise(&ev.DropCall{Cause: cause})
	}
}
