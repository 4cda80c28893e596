package gsm

import (
	"cmp"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/machines/internal/delegation"
)

// Delegated is what a card holds for delegated authentication.
type Delegated struct {
	gsm.Scheme
	// First stays valid for ever, for a phone whose Present one a clone has used up.
	First, Present gsm.Pseudonym
	// Claim is the latest that the phone has made.
	Claim gsm.Claim
	TKi   auth.TKi `json:"tki"`
}

type challenge = *gsm.DelegatedChallenge

// delegatedAuthentication comes before authentication, so such a card never answers a
// challenge under Ki. That would let a false network compute AUTH_M and TKi.
var delegatedAuthentication = engine.Machine[UE]{
	Name:   "ms.gsm.delegated_authentication",
	Doc:    "Checks the HLR's proof, takes the new TID, and answers the VLR under TKi.",
	States: []engine.StateSpec{engine.Resting(idle)},
	Rows: rows{
		on[*gsm.AddDelegation](idle).Do(addDelegation),
		on[*gsm.ClaimRequest](idle).When("delegated", delegated).Do(answerClaimRequest),
		on[challenge](idle).If("repeat, or not delegated", unwanted).Ignore(),
		on[challenge](idle).If("AUTH_HM wrong", wrongProof).Do(refuseProof),
		on[challenge](idle).Do(takeDelegation),
		on[*gsm.AuthRequest](idle).If("under TKi", underTKi).Do(func(s *step, m *gsm.AuthRequest) { answerUnderTKi(s, m.RAND) }),
	},
}

func delegated(s *step) bool                    { return s.Record.Card.Delegated != nil }
func mayGiveIMSI(s *step) bool                  { return !delegated(s) }
func underTKi(s *step, m *gsm.AuthRequest) bool { return delegated(s) && !repeated(s, m) }

func unwanted(s *step, m challenge) bool {
	return !delegated(s) || s.Record.Challenge != nil && *s.Record.Challenge == m.RAND
}

func wrongProof(s *step, m challenge) bool {
	_, ok := subscriber(s).Open(s.Record.Card.Delegated.Claim, m.Proof, m.X2)
	return !ok
}

func subscriber(s *step) delegation.Subscriber {
	c := &s.Record.Card
	return delegation.Subscriber{A38: gsm.A38(settings(s), c.Algorithm), Card: c.Card, IMSI: c.IMSI, XOR: c.Delegated.XOR}
}

func addDelegation(s *step, e *gsm.AddDelegation) {
	s.Record.Card.Delegated = &Delegated{
		Scheme: e.Scheme, First: e.First, Present: *cmp.Or(e.Present, &e.First),
		Claim: gsm.Claim{HLR: e.HLR}, TKi: *cmp.Or(e.TKi, new(auth.TKi)),
	}
}

// cloneDelegation counts TKi among the present keys.
func cloneDelegation(s *step, e *ev.Clone) {
	d := s.Record.Card.Delegated
	if d == nil {
		return
	}
	copied := &gsm.AddDelegation{Scheme: d.Scheme, HLR: d.Claim.HLR, First: d.First, Present: &d.Present}
	if e.Knows != ev.KnowsIdentity {
		copied.TKi = &d.TKi
	}
	s.Send(gsm.UE(e.As), copied)
}

// delegatedIntroduction is step 1, or the TMSI alone at the VLR that has TKi.
func delegatedIntroduction(s *step) gsm.Introduction {
	u := s.Record
	i := gsm.Introduction{
		Identity: gsm.Identity{TMSI: u.Card.TMSI, LAI: u.Card.LAI}, KSI: gsm.NoKey,
		Capabilities: u.Capabilities, Scheme: &u.Card.Delegated.Scheme,
	}
	if u.Purpose == gsm.ForUpdate || i.TMSI == 0 || i.LAI != u.Area {
		i.Claim = new(claim(s, u.Card.Delegated.Present))
	}
	return i
}

func claim(s *step, p gsm.Pseudonym) gsm.Claim {
	c := &s.Record.Card.Delegated.Claim
	c.T1, c.TID = delegation.Next(c.T1, s.Now()), p.TID
	c.AUTHM = subscriber(s).AUTHM(c.T1, p)
	overhear(s, &gsm.Overheard{Claim: c})
	return *c
}

// answerClaimRequest keeps the present pseudonym, since anybody can send the request.
func answerClaimRequest(s *step, m *gsm.ClaimRequest) {
	p := s.Record.Card.Delegated.Present
	if m.First {
		p = s.Record.Card.Delegated.First
	}
	send(s, &gsm.ClaimResponse{Claim: claim(s, p)})
}

func refuseProof(s *step, m challenge) {
	s.Report(ev.Mismatch(path(s), "AUTH_HM", "the HLR's answer to the latest claim", m.AUTHHM))
	send(s, &gsm.AuthFailure{Cause: gsm.WrongAUTHHM})
}

// takeDelegation drops the TMSI, which went with the old TID and TKi.
func takeDelegation(s *step, m challenge) {
	d, sub := s.Record.Card.Delegated, subscriber(s)
	issue, _ := sub.Open(d.Claim, m.Proof, m.X2)
	d.Present, d.TKi = issue.Pseudonym, sub.TKi(d.Claim, issue)
	dropTMSI(s)
	overhear(s, &gsm.Overheard{X2: m.X2})
	answerUnderTKi(s, m.RAND)
}

func answerUnderTKi(s *step, rand auth.RAND128) {
	s.Record.Challenge = &rand
	answerWith(s, 0, delegation.Triplet(s.Record.Card.Delegated.TKi, rand))
}

func dropTMSI(s *step) { s.Record.Card.TMSI, s.Record.Card.LAI = 0, 0 }

// mendDelegation is part of every end of a connection. After a refusal for want of the
// previous VLR's word, or a detach, the next try is a first visit. A phone that is left
// without a TMSI could not be paged, and so updates its location again.
func mendDelegation(s *step, cause ev.Cause) {
	u := s.Record
	if !delegated(s) {
		return
	}
	if cause == gsm.NoPreviousTID || u.Purpose == gsm.ForDetach {
		dropTMSI(s)
	}
	if u.Card.TMSI == 0 && u.Attached && cause != ev.SwitchedOff && s.In(locationUpdateName, idle) {
		s.Raise(&gsm.UpdateDue{})
	}
}
