package hlr

import (
	"cmp"
	"slices"
	"time"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

// A job is the one access or operator's order that the AC is dealing with.
type job struct {
	VLR    ev.VLR
	Access *ev.Access // nil for an order
	// Mismatch is true once a check has failed.
	Mismatch bool `json:",omitempty"`
	NewSSD   *auth.SSD
	Keys     *ev.PrivacyKeys
	// Pending is the key of an SSD update that is to verify it.
	Pending *ev.KeyPending
}

const (
	fetchingCount engine.State = "fetching_count"
	countFetched  engine.State = "count_fetched" // left within the same commit
	challenging   engine.State = "challenging"
	updating      engine.State = "updating"

	maxWaiting = 4

	// This many accesses saved by an SSD update, within alarmWindow, raise an alarm.
	alarmMismatches = 3
	alarmWindow     = 24 * time.Hour
)

var busy = []engine.State{fetchingCount, challenging, updating, verifying}

type request = *ev.AuthenticationRequest

var authentication = engine.Machine[Subscriber]{
	Name: "hlr.authentication",
	Doc:  "The AC's judgement of an access, and what follows each failed check. It does one job at a time for each subscriber.",
	States: []engine.StateSpec{
		engine.Resting(idle),
		engine.Waiting(fetchingCount, tCountRequest),
		engine.Resting(countFetched),
		engine.Delegating(challenging, uniqueChallengeName),
		engine.Delegating(updating, ssdUpdateName),
		engine.Delegating(verifying, ssdUpdateName),
	},
	Rows: rows{
		on[*ev.AuthenticationFailureReport]().Do(func(s *step, e *ev.AuthenticationFailureReport) { s.Raise(&e.AuthenticationRequest) }),
		on[request]().When("unknown MIN", unknownMIN).Do(answer(ev.UnknownMIN)),
		on[request]().If("another ESN", otherESN).Do(reportESN).Do(answer(ev.WrongESN)),
		on[request]().If("expected activation call", expectsActivation).Do(answer("")),
		on[request]().When("no active key", keyless).Do(answer(ev.KeyRevoked)),
		on[request](busy...).When("room to wait", roomToWait).Do(wait),
		on[request](busy...).Do(answer(ev.Collision)),
		on[request](idle).When("COUNT is at a VLR", shared).To(fetchingCount).Do(begin).Then(askForCount),
		on[*ev.CountRequestResult](fetchingCount).If("this request", answersCountRequest).To(countFetched).Do(takeCount),
		after(tCountRequest, fetchingCount).To(idle).Then(deny(ev.NetworkTimeout)),
		on[*ev.AbandonJob](fetchingCount).To(idle).Then(deny(ev.Abandoned)),
		// Its COUNT and its place are those of a phone that has since gone on.
		on[request](idle, countFetched).If("a later access was accepted", overtaken).To(idle).Do(begin).Then(deny(ev.Abandoned)),

		// The checks, in the standard's order.
		on[request](idle, countFetched).When("SSD still zero", ssdZero).To(updating).Do(begin).Then(runUpdate),
		on[request](idle, countFetched).If("AUTHR absent", unsigned).To(challenging).Do(begin).Then(mismatch(reportAbsent), runChallenge),
		on[request](idle, countFetched).If("RANDC wrong", wrongRANDC).To(challenging).Do(begin).Then(mismatch(reportRANDC), runChallenge),
		on[request](idle, countFetched).If("AUTHR wrong", wrongAUTHR).To(challenging).Do(begin).Then(mismatch(reportAUTHR), runChallenge),
		on[request](idle, countFetched).If("COUNT wrong", wrongCount).To(updating).Do(begin).Then(mismatch(suspectClone), runUpdate),
		on[request](idle, countFetched).To(idle).Do(begin).Then(deriveKeys, accept),

		// When a check fails. A clone with the SSD passes a challenge, so COUNT still counts.
		on[*ev.ChallengeEnded](challenging).If("not attempted", notAttempted).To(idle).Do(func(s *step, e *ev.ChallengeEnded) { deny(e.Cause)(s) }),
		on[*ev.ChallengeEnded](challenging).If("failed", challengeFailed).To(updating).Then(noteMismatch, runUpdate),
		on[*ev.ChallengeEnded](challenging).When("COUNT wrong", jobHasWrongCount).To(updating).Then(suspectClone, runUpdate),
		on[*ev.ChallengeEnded](challenging).To(idle).Then(accept),
		on[*ev.SSDUpdateEnded](updating).If("failed", updateFailed).To(idle).Do(denyAfterUpdate),
		on[*ev.SSDUpdateEnded](updating).To(idle).Then(watchForClone, accept),

		// The operator's orders.
		on[ev.Order](busy...).When("room to wait", roomToWait).Do(wait),
		on[ev.Order](busy...).Do(refuseOrder(ev.Collision)),
		on[*ev.VerifyKey](idle).If("still wanted", verifiesPendingKey).To(verifying).Then(beginVerification, runUpdate),
		on[*ev.VerifyKey](idle).Then(next),
		on[*ev.SSDUpdateEnded](verifying).To(idle).Do(endVerification).Then(next),
		on[ev.Order](idle).When("not registered", notRegistered).Do(refuseOrder(ev.SwitchedOff)).Then(next),
		on[*ev.StartChallenge](idle).To(challenging).Then(beginOrder, runChallenge),
		on[*ev.StartSSDUpdate](idle).To(updating).Then(beginOrder, runUpdate),

		on[*ev.CountUpdateReport]().Do(confirmCount),
	},
}

var (
	runChallenge = raise(&ev.RunChallenge{})
	runUpdate    = raise(&ev.RunSSDUpdate{})
)

func unknownMIN(s *step) bool    { return s.In(locationName, unassigned) }
func notRegistered(s *step) bool { return s.Record.Serving == "" }
func roomToWait(s *step) bool    { return len(s.Record.Waiting) < maxWaiting }
func shared(s *step) bool        { return s.Record.SharedWith != "" }
func ssdZero(s *step) bool       { return s.Record.SSD == auth.SSD{} }

func overtaken(s *step, r request) bool  { return r.Heard < s.Record.Heard }
func otherESN(s *step, r request) bool   { return r.ESN != s.Record.ESN }
func unsigned(_ *step, r request) bool   { return r.Signed == nil }
func wrongRANDC(_ *step, r request) bool { return r.RAND == nil }
func wrongAUTHR(s *step, r request) bool { return r.AUTHR != expectedAUTHR(s, &r.Access) }
func wrongCount(s *step, r request) bool { return !s.Record.Allows(r.Count) }

func expectedAUTHR(s *step, a *ev.Access) auth.Signature {
	return algorithm(s).Signature(a.Challenge(s.Record.ZeroFill), s.Record.SSD.A())
}

func jobHasWrongCount(s *step) bool {
	a := s.Record.Job.Access
	return a != nil && a.Signed != nil && !s.Record.Allows(a.Count)
}

func notAttempted(_ *step, e *ev.ChallengeEnded) bool {
	return e.Cause != "" && e.Cause != ev.WrongAUTHU && e.Cause != ev.NoResponse
}

func challengeFailed(_ *step, e *ev.ChallengeEnded) bool { return e.Cause != "" }
func updateFailed(_ *step, e *ev.SSDUpdateEnded) bool    { return e.Cause != "" }

func answersCountRequest(s *step, e *ev.CountRequestResult) bool { return current(s, e.Directed) }

func wait[E any](s *step, e E) { s.Record.Waiting = append(s.Record.Waiting, e) }

func begin(s *step, r request) { s.Record.Job = &job{VLR: r.VLR, Access: &r.Access} }
func beginOrder(s *step)       { s.Record.Job = &job{VLR: s.Record.Serving} }

// next ends the job, and takes up the one that has waited longest.
func next(s *step) {
	sub := s.Record
	sub.Job = nil
	if len(sub.Waiting) > 0 {
		s.Raise(sub.Waiting[0])
		sub.Waiting = sub.Waiting[1:]
	}
}

func askForCount(s *step) {
	toVLR(s, s.Record.SharedWith, &ev.CountRequest{Directed: newTransaction(s), ESN: s.Record.ESN})
}

func takeCount(s *step, e *ev.CountRequestResult) {
	sub := s.Record
	sub.CallHistory, sub.Heard = e.History, max(sub.Heard, e.Heard)
	s.Raise(&ev.AuthenticationRequest{Access: *sub.Job.Access, VLR: sub.Job.VLR})
}

func confirmCount(s *step, e *ev.CountUpdateReport) {
	s.Record.Confirm(e.Count)
	happened(s, ev.CallCounted)
}

func noteMismatch(s *step) { s.Record.Job.Mismatch = true }

func mismatch(report func(*step)) func(*step) {
	return func(s *step) {
		noteMismatch(s)
		report(s)
	}
}

func reportESN(s *step, r request) { s.Report(ev.Mismatch(r.Path, "ESN", s.Record.ESN, r.ESN)) }

func reportAbsent(s *step) {
	s.Report(ev.Mismatch(s.Record.Job.Access.Path, "AUTHR", "a signature", "none"))
}

func reportRANDC(s *step) {
	a := s.Record.Job.Access
	s.Report(ev.Mismatch(a.Path, "RANDC", "that of the present or the previous RAND", a.RANDC))
}

func reportAUTHR(s *step) {
	a := s.Record.Job.Access
	s.Report(ev.Mismatch(a.Path, "AUTHR", expectedAUTHR(s, a), a.AUTHR))
}

func suspectClone(s *step) {
	a := s.Record.Job.Access
	s.Report(ev.Mismatch(a.Path, "COUNT", s.Record.Count, a.Count))
	s.Report(&ev.CloneSuspected{Leg: a.Leg})
}

// watchForClone counts only mismatches that an SSD update has healed: they need the A-key.
func watchForClone(s *step) {
	sub := s.Record
	if !sub.Job.Mismatch || sub.Job.Access == nil {
		return
	}
	sub.Mismatches = slices.DeleteFunc(sub.Mismatches, func(t engine.Time) bool { return s.Now().Sub(t) > alarmWindow })
	if sub.Mismatches = append(sub.Mismatches, s.Now()); len(sub.Mismatches) >= alarmMismatches {
		s.Report(&ev.CloneAlarm{Leg: sub.Job.Access.Leg, Mismatches: len(sub.Mismatches)})
		sub.Mismatches = sub.Mismatches[1:]
	}
}

// deriveKeys is not for an access that has had to be saved: the phone's keys then come from
// a RAND or an SSD that the AC does not have.
func deriveKeys(s *step) {
	sub := s.Record
	sub.Job.Keys = sub.Job.Access.Keys(algorithm(s), sub.SSD, sub.ZeroFill)
}

func accept(s *step) {
	sub := s.Record
	if a := sub.Job.Access; a != nil {
		sub.Accept(a)
		sub.Heard = a.Heard
		share(s, sub.Job.VLR)
		toVLR(s, sub.Job.VLR, &ev.AuthenticationRequestResult{Leg: a.Leg, Keys: sub.Job.Keys})
	}
	next(s)
}

// share moves the SSD and COUNT to v, so that no two VLRs have them.
func share(s *step, v ev.VLR) {
	sub := s.Record
	if !settings(s).SSDShared {
		return
	}
	if sub.SharedWith != "" && sub.SharedWith != v {
		toVLR(s, sub.SharedWith, &ev.SSDNotShared{MIN: minOf(s)})
	}
	sub.SharedWith = v
	sendSSD(s, &sub.CallHistory)
}

func sendSSD(s *step, history *ev.CallHistory) {
	sub := s.Record
	toVLR(s, sub.SharedWith, &ev.SharedSecretData{MIN: minOf(s), ESN: sub.ESN, SSD: sub.SSD, Algorithm: sub.Algorithm, ZeroFill: sub.ZeroFill, History: history})
}

func deny(cause ev.Cause) func(*step) {
	return func(s *step) {
		if j := s.Record.Job; j.Access != nil {
			toVLR(s, j.VLR, &ev.AuthenticationRequestResult{Leg: j.Access.Leg, DenyAccess: cause})
		}
		next(s)
	}
}

// denyAfterUpdate keeps a passing cause, such as no response, so that the phone tries
// again. An update that an operator has ordered casts no doubt on the old SSD.
func denyAfterUpdate(s *step, e *ev.SSDUpdateEnded) {
	cause := e.Cause
	if cause == ev.UpdateRejected || cause == ev.WrongAUTHU {
		cause = ev.SSDUpdateFailed
	}
	if j := s.Record.Job; j.Access == nil && j.Mismatch {
		toVLR(s, j.VLR, &ev.DenyAccess{MIN: minOf(s), Cause: ev.SSDUpdateFailed})
	}
	if j := s.Record.Job; j.Access != nil && j.Mismatch {
		happened(s, ev.Suspicion)
	}
	deny(cause)(s)
}

func answer(cause ev.Cause) func(*step, request) {
	return func(s *step, r request) {
		toVLR(s, r.VLR, &ev.AuthenticationRequestResult{Leg: r.Leg, DenyAccess: cause})
	}
}

func refuseOrder(cause ev.Cause) func(*step, ev.Order) {
	return func(s *step, o ev.Order) {
		s.Report(ev.Ended(cmp.Or(s.Record.Phone, ev.Phone(minOf(s))), o.Procedure(), cause))
	}
}
