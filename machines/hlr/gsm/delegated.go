package gsm

import (
	"slices"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/machines/internal/delegation"
)

// Step 4 passes three entities: the line checks the VLR, the TID finds the subscriber, and
// the subscriber's record checks the phone. The answer goes back by the line.

type (
	delegate = *gsm.Delegate
	verdict  = *gsm.DelegateResult
)

func answerVLR[R any](s *engine.Step[R], r delegate, result verdict) {
	result.Path, result.HLR = r.Path, s.Self().Element
	s.Send(gsm.VLRLine(result.HLR, r.VLR), result)
}

func refuseDelegation[R any](s *engine.Step[R], r delegate, cause ev.Cause, check string, expected, received any) {
	s.Report(ev.Mismatch(r.Path, check, expected, received))
	answerVLR(s, r, &gsm.DelegateResult{Cause: cause})
}

const freshTimestamp = "a recent one, later than the sender's last"

// Line is an HLR's record of one VLR.
type Line struct {
	KVH auth.KVH `json:"k_vh"`
	T2  gsm.Timestamp
	// Recorded is the wiretap's.
	Recorded *gsm.Delegate
}

type lineStep = engine.Step[Line]

func onLine[E any](from ...engine.State) engine.Rule[Line, E] { return engine.On[Line, E](from...) }

var lines = &engine.Entity[Line]{Name: gsm.KindVLRLine, Machines: []engine.Machine[Line]{wiretap, {
	Name:   "hlr.gsm.vlr_line",
	Doc:    "Authenticates one VLR's requests by K_VH.",
	States: []engine.StateSpec{engine.Resting(idle)},
	Rows: []engine.Row[Line]{
		onLine[*gsm.AddKVH](idle).Do(func(s *lineStep, e *gsm.AddKVH) { s.Record.KVH = e.KVH }),
		onLine[delegate](idle).If("AUTH_V wrong", wrongAUTHV).Do(refuseAUTHV),
		onLine[delegate](idle).If("T2 not fresh", staleT2).Do(refuseT2),
		onLine[delegate](idle).Do(admitVLR),
		onLine[verdict](idle).Do(func(s *lineStep, e verdict) { s.Send(gsm.HLRLine(ev.VLR(s.Self().ID), e.HLR), e) }),
	},
}}}

func wrongAUTHV(s *lineStep, r delegate) bool {
	return s.Record.KVH == auth.KVH{} || !delegation.Equal(r.AUTHV, delegation.AUTHV(s.Record.KVH, r))
}

func staleT2(s *lineStep, r delegate) bool { return !delegation.Fresh(r.T2, s.Record.T2, s.Now()) }

// refuseAUTHV keeps the right value to itself: with it, the request could be sent again.
func refuseAUTHV(s *lineStep, r delegate) {
	refuseDelegation(s, r, gsm.WrongAUTHV, "AUTH_V", "one made with K_VH", r.AUTHV)
}

func refuseT2(s *lineStep, r delegate) {
	refuseDelegation(s, r, gsm.StaleTimestamp, "T2", freshTimestamp, r.T2)
}

func admitVLR(s *lineStep, r delegate) {
	s.Record.T2 = r.T2
	s.Send(r.TID.At(s.Self().Element), r)
}

// Holder is the record of one TID. Being an entity makes a TID unique across partitions.
type Holder struct{ IMSI gsm.IMSI }

type holderStep = engine.Step[Holder]

func onTID[E any](from ...engine.State) engine.Rule[Holder, E] { return engine.On[Holder, E](from...) }

const (
	unused engine.State = "unused"
	held   engine.State = "held"
)

var tids = &engine.Entity[Holder]{Name: gsm.KindTID, Machines: []engine.Machine[Holder]{{
	Name:   "hlr.gsm.tid",
	Doc:    "One TID, which is given to nobody else while it is valid.",
	States: []engine.StateSpec{engine.Resting(unused), engine.Resting(held)},
	Rows: []engine.Row[Holder]{
		onTID[*gsm.ListTID](unused).To(held).Do(func(s *holderStep, e *gsm.ListTID) { s.Record.IMSI = e.IMSI }),
		onTID[*gsm.ClaimTID]().To(held).Do(grantIfFree),
		onTID[*gsm.FreeTID](held).To(unused).Then(func(s *holderStep) { s.Record.IMSI = "" }),
		onTID[delegate](held).Do(func(s *holderStep, r delegate) { toHome(s, s.Record.IMSI, r) }),
		onTID[delegate](unused).Do(refuseTID[Holder]),
	},
}}}

func toHome(s *holderStep, imsi gsm.IMSI, e engine.Event) {
	s.Send(imsi.Home(s.Config().(*ev.Settings)), e)
}

func grantIfFree(s *holderStep, e *gsm.ClaimTID) {
	free := s.Record.IMSI == ""
	if free {
		s.Record.IMSI = e.IMSI
	}
	toHome(s, e.IMSI, &gsm.TIDClaimed{ClaimTID: *e, Granted: free})
}

func refuseTID[R any](s *engine.Step[R], r delegate) {
	refuseDelegation(s, r, gsm.UnknownTID, "TID", "one that is valid", r.TID)
}

// Delegated is what an HLR holds for a subscriber's delegated authentication.
type Delegated struct {
	gsm.Scheme
	// First is valid for ever, and Old until New is used, since step 6 may be lost.
	First, Old, New gsm.Pseudonym
	T1              gsm.Timestamp
}

func (d *Delegated) pseudonym(t gsm.TID) (gsm.Pseudonym, bool) {
	if d == nil { // The subscriber has been removed.
		return gsm.Pseudonym{}, false
	}
	valid := []gsm.Pseudonym{d.First, d.Old, d.New}
	if i := slices.IndexFunc(valid, func(p gsm.Pseudonym) bool { return p.TID == t }); i >= 0 {
		return valid[i], true
	}
	return gsm.Pseudonym{}, false
}

var delegatedAuthentication = engine.Machine[Home]{
	Name:   "hlr.gsm.delegated_authentication",
	Doc:    "Authenticates the phone by AUTH_M, issues its next TID, and gives the VLR TKi.",
	States: []engine.StateSpec{engine.Resting(idle)},
	Rows: rows{
		on[*gsm.AddDelegation](idle).Do(addDelegation),
		on[delegate](idle).If("AUTH_M wrong, or its TID just retired", wrongAUTHM).Do(refuseAUTHM),
		on[delegate](idle).If("T1 not fresh", staleT1).Do(refuseT1),
		on[delegate](idle).Do(admitPhone),
		on[*gsm.TIDClaimed](idle).Do(issueOrDrawAgain),
	},
}

func subscriber(s *step) delegation.Subscriber {
	h := s.Record
	return delegation.Subscriber{A38: gsm.A38(settings(s), h.Algorithm), Card: h.Card, IMSI: h.IMSI, XOR: h.Delegated.XOR}
}

// wrongAUTHM holds too if AUTH_V was bound otherwise than the subscription says.
func wrongAUTHM(s *step, r delegate) bool {
	p, ok := s.Record.Delegated.pseudonym(r.TID)
	return !ok || r.XOR != s.Record.Delegated.XOR || !delegation.Equal(r.AUTHM, subscriber(s).AUTHM(r.T1, p))
}

func staleT1(s *step, r delegate) bool {
	return !delegation.Fresh(r.T1, s.Record.Delegated.T1, s.Now())
}

func addDelegation(s *step, e *gsm.AddDelegation) {
	s.Record.Delegated = &Delegated{Scheme: e.Scheme, First: e.First, Old: e.First, New: e.First}
}

func refuseAUTHM(s *step, r delegate) {
	if _, ok := s.Record.Delegated.pseudonym(r.TID); !ok {
		refuseTID(s, r)
		return
	}
	refuseDelegation(s, r, gsm.WrongAUTHM, "AUTH_M", "one made with the subscriber's Ki", r.AUTHM)
}

func refuseT1(s *step, r delegate) {
	refuseDelegation(s, r, gsm.StaleTimestamp, "T1", freshTimestamp, r.T1)
}

func admitPhone(s *step, r delegate) {
	d := s.Record.Delegated
	d.T1 = r.T1
	old, _ := d.pseudonym(r.TID)
	drawTID(s, gsm.ClaimTID{Request: *r, IMSI: s.Record.IMSI, Old: old})
}

func drawTID(s *step, c gsm.ClaimTID) {
	c.New = gsm.TID(max(s.Random(64), 1))
	s.Send(c.New.At(s.Self().Element), &c)
}

func issueOrDrawAgain(s *step, e *gsm.TIDClaimed) {
	if s.Record.Delegated == nil { // The subscriber has been removed meanwhile.
		if e.Granted {
			s.Send(e.New.At(s.Self().Element), &gsm.FreeTID{})
		}
		refuseTID(s, &e.Request)
		return
	}
	if !e.Granted {
		drawTID(s, e.ClaimTID)
		return
	}
	issue := delegation.Issue{Pseudonym: gsm.Pseudonym{TID: e.New}}
	s.Fill(issue.RANDM[:])
	s.Fill(issue.RANDH[:])

	d, r, sub := s.Record.Delegated, &e.Request, subscriber(s)
	for _, t := range []gsm.TID{d.Old.TID, d.New.TID} {
		if t != e.Old.TID && t != d.First.TID {
			s.Send(t.At(s.Self().Element), &gsm.FreeTID{})
		}
	}
	d.Old, d.New = e.Old, issue.Pseudonym
	answerVLR(s, r, &gsm.DelegateResult{
		X1: gsm.Masked(r.T1^r.T2) ^ gsm.Masked(issue.TID), IMSI: s.Record.IMSI,
		TKi: new(sub.TKi(r.Claim, issue)), Proof: new(sub.Prove(r.Claim, issue)),
	})
}
