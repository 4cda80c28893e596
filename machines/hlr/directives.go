package hlr

import (
	"cmp"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

const (
	uniqueChallengeName = "hlr.unique_challenge"
	ssdUpdateName       = "hlr.ssd_update"

	awaitingReport engine.State = "awaiting_report"
)

type report = *ev.AuthenticationStatusReport

var uniqueChallenge = engine.Machine[Subscriber]{
	Name:   uniqueChallengeName,
	Doc:    "Draws RANDU, and has the VLR challenge the phone.",
	States: []engine.StateSpec{engine.Resting(idle), engine.Waiting(awaitingReport, tACChallenge)},
	Rows: rows{
		on[*ev.RunChallenge](idle).To(awaitingReport).Then(directChallenge),
		on[report](awaitingReport).If("this directive", reportsOnDirective).To(idle).Do(func(s *step, r report) { endChallenge(s, r.Phone, r.Cause) }),
		after(tACChallenge, awaitingReport).To(idle).Then(func(s *step) { endChallenge(s, "", ev.NetworkTimeout) }),
		on[*ev.AbandonJob](awaitingReport).To(idle).Then(func(s *step) { endChallenge(s, "", ev.Abandoned) }),
	},
}

var ssdUpdate = engine.Machine[Subscriber]{
	Name:   ssdUpdateName,
	Doc:    "Draws RANDSSD, and replaces the SSD only once a challenge has proved that the phone has the new one.",
	States: []engine.StateSpec{engine.Resting(idle), engine.Waiting(awaitingReport, tACUpdate)},
	Rows: rows{
		on[*ev.RunSSDUpdate](idle).To(awaitingReport).Then(directUpdate),
		on[*ev.BaseStationChallengeRequest](awaitingReport).If("this directive", asksOnDirective).Do(signRANDBS),
		on[report](awaitingReport).If("new SSD proved", proved).To(idle).Then(replaceSSD).Do(updateReported),
		on[report](awaitingReport).If("not proved", reportsOnDirective).To(idle).Do(updateReported),
		after(tACUpdate, awaitingReport).To(idle).Then(func(s *step) { endUpdate(s, "", ev.NetworkTimeout) }),
		on[*ev.AbandonJob](awaitingReport).To(idle).Then(func(s *step) { endUpdate(s, "", ev.Abandoned) }),
	},
}

func newTransaction(s *step) ev.Directed {
	s.Record.Transaction++
	return ev.Directed{MIN: minOf(s), Transaction: s.Record.Transaction}
}

func current(s *step, d ev.Directed) bool { return d.Transaction == s.Record.Transaction }

func reportsOnDirective(s *step, r report) bool                       { return current(s, r.Directed) }
func asksOnDirective(s *step, e *ev.BaseStationChallengeRequest) bool { return current(s, e.Directed) }
func proved(s *step, r report) bool                                   { return reportsOnDirective(s, r) && r.Challenged && r.Cause == "" }

// newDirective returns a directive to challenge the phone under ssd.
func newDirective(s *step, ssd auth.SSD) *ev.AuthenticationDirective {
	sub := s.Record
	d := &ev.AuthenticationDirective{Directed: newTransaction(s), ESN: sub.ESN, RANDU: auth.RANDU(s.Random(auth.RANDUBits))}
	d.AUTHU = algorithm(s).Signature(ev.UniqueChallenge(d.RANDU, d.MIN, d.ESN), ssd.A())
	if a := sub.Job.Access; a != nil {
		d.Path = a.Path
	}
	return d
}

func directChallenge(s *step) { toVLR(s, s.Record.Job.VLR, newDirective(s, s.Record.SSD)) }

func directUpdate(s *step) {
	sub := s.Record
	randssd := auth.RANDSSD(s.Random(auth.RANDSSDBits))
	key := sub.AKey
	if sub.Job.Pending != nil {
		key = sub.Job.Pending.AKey
	}
	sub.Job.NewSSD = new(algorithm(s).SSD(randssd, sub.ESN, key))
	d := newDirective(s, *sub.Job.NewSSD)
	d.RANDSSD = &randssd
	if settings(s).SSDShared {
		d.NewSSD, d.Algorithm = sub.Job.NewSSD, sub.Algorithm
	}
	toVLR(s, sub.Job.VLR, d)
}

func signRANDBS(s *step, e *ev.BaseStationChallengeRequest) {
	sub := s.Record
	authbs := algorithm(s).Signature(ev.StationChallenge(e.RANDBS, minOf(s), sub.ESN), sub.Job.NewSSD.A())
	toVLR(s, sub.Job.VLR, &ev.BaseStationChallengeResult{Directed: e.Directed, AUTHBS: authbs})
}

// replaceSSD leaves it to accept to share the SSD, if there is an access to accept.
func replaceSSD(s *step) {
	sub := s.Record
	if sub.Job.Pending != nil {
		return // That SSD waits for its key to be activated.
	}
	sub.SSD = *sub.Job.NewSSD
	happened(s, ev.SSDRenewed)
	if shared(s) && sub.Job.Access == nil {
		sendSSD(s, nil)
	}
}

// phoneOf returns the handset that the job is about, which may not be the subscriber's own.
func phoneOf(s *step, reported ev.Phone) ev.Phone {
	if a := s.Record.Job.Access; a != nil {
		return a.Phone
	}
	return cmp.Or(reported, s.Record.Phone)
}

func endChallenge(s *step, phone ev.Phone, cause ev.Cause) {
	s.Report(ev.Ended(phoneOf(s, phone), ev.ProcUniqueChallenge, cause))
	if cause == "" {
		happened(s, ev.Challenged)
	}
	s.Raise(&ev.ChallengeEnded{Cause: cause})
}

func updateReported(s *step, r report) {
	if r.Challenged {
		s.Report(ev.Ended(phoneOf(s, r.Phone), ev.ProcUniqueChallenge, r.Cause))
	}
	endUpdate(s, r.Phone, r.Cause)
}

func endUpdate(s *step, phone ev.Phone, cause ev.Cause) {
	s.Report(ev.Ended(phoneOf(s, phone), ev.ProcSSDUpdate, cause))
	s.Raise(&ev.SSDUpdateEnded{Cause: cause})
}
