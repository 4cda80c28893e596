package sim

import (
	"fmt"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/machines/bs"
	"github.com/ringback/ringback/machines/hlr"
	"github.com/ringback/ringback/machines/ms"
	"github.com/ringback/ringback/machines/vlr"
)

// These are the guarantees of docs/is95.md. That a real phone is never locked out is
// what a heal step checks.
var is95Invariants = []Invariant{
	{"impostor-gets-nothing", impostorGetsNothing},
	{"ssd-is-proved", ssdIsProved},
	{"phone-checks-network", phoneChecksNetwork},
	{"clone-is-caught", cloneIsCaught},
	{"no-false-alarm", noFalseAlarm},
	{"one-directive-at-a-time", oneDirectiveAtATime},
	{"records-agree", recordsAgree},
}

// An attempt is one access, wherever it is heard.
type attempt struct {
	phone ev.Phone
	ref   uint16
}

func attemptOf(p ev.Path) attempt { return attempt{p.Phone, p.Ref} }

func handsetOf(n *Network, p ev.Phone) *ms.Phone { return Record[ms.Phone](n, p.Address()) }

func subscriberOf(n *Network, m ev.MIN) *hlr.Subscriber { return Record[hlr.Subscriber](n, m.Home()) }

func visitorOf(n *Network, at ev.VLR, m ev.MIN) *vlr.Visitor {
	return Record[vlr.Visitor](n, at.Visitor(m))
}

// signature is worked out here, and not taken from what a machine says.
func signature(n *Network, a ev.Algorithm, c auth.Challenge, ssd auth.SSD) auth.Signature {
	return n.Setup.IS95(a).Signature(c, ssd.A())
}

// served returns the access that e, an event of a VLR, grants service to.
func served(t *Taken, e engine.Event) (ev.Path, bool) {
	if t.Kind != ev.KindVisitor {
		return ev.Path{}, false
	}
	switch e.(type) {
	case *ev.RegistrationAccepted, *ev.AssignmentRequest, *ev.RegistrationNotification:
		return *e.(ev.Routed).Route(), true
	}
	return ev.Path{}, false
}

// impostors knows which accesses were made with neither the A-key nor a present SSD.
type impostors struct {
	*Network
	sharing  map[uuid.UUID]*ev.SharedSecretData // on their way to a VLR
	attempts map[attempt]bool
	// lucky holds the MINs for which a signature was guessed, as 18 bits allow.
	lucky map[ev.MIN]bool
	authu map[ev.MIN]auth.Signature

	announced activations
}

// presentSSDs returns those that the AC or a VLR has, or is about to get.
func (m *impostors) presentSSDs(number ev.MIN) []auth.SSD {
	ssds := []auth.SSD{subscriberOf(m.Network, number).SSD}
	for _, a := range m.Setup.Areas {
		if shared := visitorOf(m.Network, a.VLR, number).Shared; shared != nil {
			ssds = append(ssds, shared.SSD)
		}
	}
	for _, e := range m.sharing {
		if e.MIN == number {
			ssds = append(ssds, e.SSD)
		}
	}
	return ssds
}

func (m *impostors) entitled(p *ms.Phone) bool {
	home := subscriberOf(m.Network, p.MIN)
	for _, ssd := range m.presentSSDs(p.MIN) {
		if p.SSD.A() == ssd.A() && ssd != (auth.SSD{}) {
			return p.ESN == home.ESN
		}
	}
	return p.ESN == home.ESN && hasActiveKey(p, home)
}

// hasActiveKey counts a spare, which is what the key is at a phone that has missed its Commit.
func hasActiveKey(p *ms.Phone, home *hlr.Subscriber) bool {
	return home.Serial != "" && (p.AKey == home.AKey || slices.Contains(p.Spare, home.AKey))
}

// excuse forgets the activation call that an operator has announced, and the accesses of a
// phone that has since proved a new key.
func (m *impostors) excuse(t *Taken) {
	if r := m.announced.call(t); r != nil {
		delete(m.attempts, attemptOf(r.Path))
	}
	if emitted[*ev.ActivateKey](t) != nil {
		maps.DeleteFunc(m.attempts, func(a attempt, _ bool) bool { return a.phone == m.announced[ev.MIN(t.ID)] })
	}
}

func (m *impostors) noteLuck(t *Taken) {
	switch e := t.Event.(type) {
	case *ev.AuthenticationDirective:
		m.authu[e.MIN] = e.AUTHU
	case *ev.AuthenticationChallengeResponse:
		if t.Kind == ev.KindVisitor && e.AUTHU == m.authu[e.MIN] && !m.entitled(handsetOf(m.Network, e.Phone)) {
			m.lucky[e.MIN] = true
		}
	case *ev.AccessRequest:
		for _, ssd := range m.presentSSDs(e.MIN) {
			if m.attempts[attemptOf(e.Path)] && e.Signed != nil && e.RAND != nil && ssd != (auth.SSD{}) &&
				e.AUTHR == signature(m.Network, subscriberOf(m.Network, e.MIN).Algorithm, e.Challenge(subscriberOf(m.Network, e.MIN).ZeroFill), ssd) {
				m.lucky[e.MIN] = true
			}
		}
	}
}

func impostorGetsNothing(n *Network) Checks {
	if !n.Setup.Authentication {
		return Checks{}
	}
	m := &impostors{n, map[uuid.UUID]*ev.SharedSecretData{}, map[attempt]bool{}, map[ev.MIN]bool{}, map[ev.MIN]auth.Signature{}, activations{}}
	return Checks{Taken: func(t *Taken) error {
		delete(m.sharing, t.Input.ID)
		m.noteLuck(t)
		m.excuse(t)
		if _, ok := t.Event.(*ev.AccessGranted); ok {
			p := handsetOf(n, ev.Phone(t.ID))
			m.attempts[attempt{ev.Phone(t.ID), p.Ref}] = !m.entitled(p)
		}
		for i, e := range t.Emitted {
			if e, ok := e.(*ev.SharedSecretData); ok {
				m.sharing[t.Outputs[i].ID] = e
			}
			if path, ok := served(t, e); ok && m.attempts[attemptOf(path)] && !m.lucky[ev.MIN(t.ID)] {
				return fmt.Errorf("%s has neither the A-key nor the present SSD, and %s grants it a %s", path.Phone, t.Entity, ev.TypeOf(e))
			}
		}
		return nil
	}}
}

// ssdIsProved holds the AC to replacing an SSD only after the right answer to a challenge
// under the new one. An impostor can then change it only by a lucky guess.
func ssdIsProved(n *Network) Checks {
	type answer struct {
		randu auth.RANDU
		authu auth.Signature
	}
	var (
		last    = map[ev.MIN]auth.SSD{}
		randu   = map[ev.MIN]auth.RANDU{}
		answers = map[ev.MIN][]answer{}
	)
	return Checks{Taken: func(t *Taken) error {
		switch e := t.Event.(type) {
		case *ev.AddSubscriber:
			last[e.MIN] = e.SSD
		case *ev.AuthenticationDirective:
			if t.To != t.From {
				randu[e.MIN] = e.RANDU
			}
		case *ev.AuthenticationChallengeResponse:
			answers[e.MIN] = append(answers[e.MIN], answer{randu[e.MIN], e.AUTHU})
		}
		number := ev.MIN(t.ID)
		home := subscriberOf(n, number)
		if t.Kind != ev.KindSubscriber || home.SSD == last[number] {
			return nil
		}
		if home.Serial == "" && home.SSD == (auth.SSD{}) {
			return nil // It has gone with its key.
		}
		for _, a := range answers[number] {
			if a.authu == signature(n, home.Algorithm, ev.UniqueChallenge(a.randu, number, home.ESN), home.SSD) {
				last[number] = home.SSD
				return nil
			}
		}
		return fmt.Errorf("the AC has replaced the SSD of %s with one that no handset has proved", number)
	}}
}

// phoneChecksNetwork holds a phone to storing an SSD only on an AUTHBS made with it,
// which a false base station could only guess.
func phoneChecksNetwork(n *Network) Checks {
	type exchange struct {
		ssd    auth.SSD
		randbs []auth.RAND
		authbs []auth.Signature
	}
	exchanges := map[ev.Phone]*exchange{}
	note := func(x *exchange, p engine.Payload) {
		switch e := n.Event(p).(type) {
		case *ev.AddHandset:
			x.ssd = e.SSD
		case *ev.BaseStationChallenge:
			x.randbs = append(x.randbs, e.RANDBS)
		case *ev.BaseStationChallengeConfirmation:
			x.authbs = append(x.authbs, e.AUTHBS)
		}
	}
	return Checks{Commit: func(c *engine.Commit) error {
		var touched []ev.Phone
		for i := range c.Transitions {
			t := &c.Transitions[i]
			name := ev.Phone(t.ID)
			if t.Kind != ev.KindPhone || !n.watched[t.ID] {
				continue
			}
			if touched = append(touched, name); exchanges[name] == nil {
				exchanges[name] = new(exchange)
			}
			if t.Input.Type == "AddHandset" || t.Input.Type == "BaseStationChallengeConfirmation" {
				note(exchanges[name], t.Input.Payload)
			}
			for _, o := range t.Outputs {
				if o.Type == "BaseStationChallenge" {
					note(exchanges[name], o.Payload)
				}
			}
		}
		for _, name := range touched {
			x, p := exchanges[name], handsetOf(n, name)
			if p.Update != nil && !slices.Contains(x.randbs, p.Update.RANDBS) {
				x.randbs = append(x.randbs, p.Update.RANDBS) // A guess need not wait to hear it.
			}
			answered := func(randbs auth.RAND) bool {
				return slices.Contains(x.authbs, signature(n, p.Algorithm, ev.StationChallenge(randbs, p.MIN, p.ESN), p.SSD))
			}
			if p.SSD != x.ssd && !slices.ContainsFunc(x.randbs, answered) {
				return fmt.Errorf("%s has stored an SSD without the right AUTHBS", name)
			}
			x.ssd = p.SSD
		}
		return nil
	}}
}

// cloneIsCaught starts to watch when the network has stored the COUNT of one handset's
// call. An access that another then makes with another COUNT must raise a suspicion.
func cloneIsCaught(n *Network) Checks {
	type watch struct {
		caller   ev.Phone
		count    ev.Count
		suspects map[attempt]bool
	}
	watches, callers, announced := map[ev.MIN]*watch{}, map[ev.MIN]ev.Phone{}, activations{}
	return Checks{Taken: func(t *Taken) error {
		number := ev.MIN(t.ID)
		if r := announced.call(t); r != nil && watches[number] != nil {
			delete(watches[number].suspects, attemptOf(r.Path))
		}
		home := subscriberOf(n, number)
		switch e := t.Event.(type) {
		case *ev.ParameterUpdateConfirmation:
			if shared := Record[vlr.Visitor](n, t.Entity).Shared; t.Kind == ev.KindVisitor {
				callers[number] = e.Phone
				if shared != nil && !shared.Unconfirmed && home.Job == nil && home.SharedWith.Element() == t.Entity.Element {
					watches[number] = &watch{e.Phone, shared.Count, map[attempt]bool{}}
				}
			}
		case *ev.CountUpdateReport:
			if home.SharedWith == "" && home.CallHistory == (ev.CallHistory{Count: e.Count}) {
				watches[number] = &watch{callers[number], e.Count, map[attempt]bool{}}
			}
		case *ev.AccessGranted:
			p := handsetOf(n, ev.Phone(t.ID))
			if w := watches[p.MIN]; w != nil && !p.Unsigned && ev.Phone(t.ID) != w.caller && p.Count != w.count {
				w.suspects[attempt{ev.Phone(t.ID), p.Ref}] = true
			}
		}
		for _, e := range t.Emitted {
			switch e := e.(type) {
			case *ev.Outcome:
				if e.Procedure == ev.ProcSSDUpdate && e.Result == ev.Success {
					delete(watches, number) // It shuts out a clone that has only the SSD.
				}
			case *ev.CloneSuspected:
				delete(watches, number)
			case *ev.AuthenticationRequestResult:
				if w := watches[number]; w != nil && e.DenyAccess == "" && !w.suspects[attemptOf(e.Path)] {
					delete(watches, number)
				}
			}
			if path, ok := served(t, e); ok && watches[number] != nil {
				if w := watches[number]; w.suspects[attemptOf(path)] {
					return fmt.Errorf("%s is served unsuspected, though %s has made a call and it has not counted that", path.Phone, w.caller)
				}
				delete(watches, number)
			}
		}
		return nil
	}}
}

// noFalseAlarm holds for a subscription with one handset that began with the right COUNT.
func noFalseAlarm(n *Network) Checks {
	doubtful := map[ev.MIN]bool{}
	for _, s := range n.Scenario.Subscribers {
		if s.Handset.Count != s.Home.Count || s.Handset.MIN != s.Home.MIN {
			doubtful[s.Handset.MIN] = true
		}
	}
	return Checks{Taken: func(t *Taken) error {
		if _, ok := t.Event.(*ev.Clone); ok {
			doubtful[handsetOf(n, ev.Phone(t.ID)).MIN] = true
		}
		for _, e := range t.Emitted {
			if e, ok := e.(*ev.CloneSuspected); ok && !doubtful[e.MIN] {
				return fmt.Errorf("%s is suspected of being a clone, and there is none", e.Phone)
			}
		}
		return nil
	}}
}

func oneDirectiveAtATime(*Network) Checks {
	open := map[string]bool{}
	return Checks{Taken: func(t *Taken) error {
		if t.Kind != ev.KindSubscriber {
			return nil
		}
		for _, e := range t.Emitted {
			switch e.(type) {
			case *ev.ChallengeEnded, *ev.SSDUpdateEnded:
				open[t.ID] = false
			case *ev.AuthenticationDirective:
				if open[t.ID] {
					return fmt.Errorf("the AC begins a procedure for %s while another is under way", t.ID)
				}
				open[t.ID] = true
			}
		}
		return nil
	}}
}

// recordsAgree compares what the elements of a quiet network hold.
func recordsAgree(n *Network) Checks {
	return Checks{Quiet: func() error {
		var visitors []engine.EntityState
		homes := map[string]*hlr.Subscriber{}
		for e := range n.Entities() {
			switch r := e.Record.(type) {
			case *bs.Cell:
				if r.InUse != 0 {
					return fmt.Errorf("%s has code channels in use, and no calls: %#x", e.Address, r.InUse)
				}
			case *vlr.Visitor:
				visitors = append(visitors, e)
			case *hlr.Subscriber:
				if homes[e.Address.ID] = r; r.Job != nil || len(r.Waiting) > 0 || r.Distribution != nil {
					return fmt.Errorf("%s has work left over", e.Address)
				}
			}
		}
		for _, e := range visitors {
			v, home, here := e.Record.(*vlr.Visitor), homes[e.Address.ID], ev.VLROf(e.Address.Element)
			switch {
			case home == nil || v.Access != nil || len(v.Waiting) > 0 || v.Call != nil || v.Directive != nil || v.Counting != nil || v.Move != nil:
				return fmt.Errorf("%s has work left over", e.Address)
			case v.Registered != (home.Serving == here):
				return fmt.Errorf("%s has the phone registered: %t, but the HLR has it at %q", e.Address, v.Registered, home.Serving)
			case v.Shared != nil && (home.SharedWith != here || v.Shared.SSD != home.SSD):
				return fmt.Errorf("%s keeps an SSD that it should not have", e.Address)
			}
		}
		return nil
	}}
}
