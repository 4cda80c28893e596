package vlr

import (
	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

const (
	ssdUpdateName = "vlr.ssd_update"

	awaitingRANDBS       engine.State = "awaiting_randbs"
	awaitingAUTHBS       engine.State = "awaiting_authbs"
	awaitingConfirmation engine.State = "awaiting_confirmation"
)

// This machine ends before RANDU is sent. AUTHBS and AUTHU are the same function, so a
// phone that could still choose RANDBS then would be told the answer to its challenge.
var ssdUpdate = engine.Machine[Visitor]{
	Name: ssdUpdateName,
	Doc:  "Sends RANDSSD, and answers the phone's base station challenge.",
	States: []engine.StateSpec{
		engine.Resting(idle),
		engine.Waiting(awaitingRANDBS, tSSD),
		engine.Waiting(awaitingAUTHBS, tBschall),
		engine.Waiting(awaitingConfirmation, tSSD),
	},
	Rows: rows{
		on[*ev.RunSSDUpdate](idle).To(awaitingRANDBS).Then(resetSendings, sendUpdate),
		on[*ev.BaseStationChallenge](awaitingConfirmation).When("asked too often", askedTooOften).Ignore(),
		on[*ev.BaseStationChallenge](awaitingRANDBS, awaitingConfirmation).If("new SSD shared", canSign).To(awaitingConfirmation).Do(found).Do(signRANDBS),
		on[*ev.BaseStationChallenge](awaitingRANDBS, awaitingConfirmation).If("new SSD not shared", fromOrderedPhone).To(awaitingAUTHBS).Do(found).Do(askForAUTHBS),
		on[*ev.BaseStationChallengeResult](awaitingAUTHBS).If("this update", answersUpdate).To(awaitingConfirmation).
			Do(func(s *step, e *ev.BaseStationChallengeResult) { sendAUTHBS(s, e.AUTHBS) }),
		on[*ev.SSDUpdateConfirmation](awaitingConfirmation).If("this phone", fromOrderedPhone).To(idle).Then(raise(&ev.SSDUpdateEnded{})),
		on[*ev.SSDUpdateRejection](awaitingConfirmation).If("this phone", fromOrderedPhone).To(idle).Then(raise(&ev.SSDUpdateEnded{Cause: ev.UpdateRejected})),

		after(tSSD, awaitingRANDBS).When("sendings left", sendingsLeft).To(awaitingRANDBS).Then(sendUpdate),
		after(tSSD, awaitingRANDBS).To(idle).Then(raise(&ev.SSDUpdateEnded{Cause: ev.NoResponse})),
		after(tBschall, awaitingAUTHBS).To(idle).Then(raise(&ev.SSDUpdateEnded{Cause: ev.NetworkTimeout})),
		after(tSSD, awaitingConfirmation).When("sendings left", sendingsLeft).To(awaitingConfirmation).Then(sendUpdate),
		// The confirmation may be all that was lost, and the challenge will tell.
		after(tSSD, awaitingConfirmation).To(idle).Then(raise(&ev.SSDUpdateEnded{})),
	},
}

func sendUpdate(s *step) { sendOrder(s, &ev.SSDUpdate{RANDSSD: *s.Record.Directive.RANDSSD}) }

// askedTooOften keeps a handset from holding the subscriber's one directive open for ever.
// A real phone asks once for each sending, and may have as many left over from before.
func askedTooOften(s *step) bool { return s.Record.Directive.Answers >= 2*maxSendings }

func canSign(s *step, m *ev.BaseStationChallenge) bool {
	return fromOrderedPhone(s, m) && s.Record.Directive.NewSSD != nil
}

func answersUpdate(s *step, e *ev.BaseStationChallengeResult) bool {
	return e.Directed == s.Record.Directive.Directed
}

func signRANDBS(s *step, m *ev.BaseStationChallenge) {
	o := s.Record.Directive
	sendAUTHBS(s, settings(s).IS95(o.Algorithm).Signature(ev.StationChallenge(m.RANDBS, o.MIN, o.ESN), o.NewSSD.A()))
}

func askForAUTHBS(s *step, m *ev.BaseStationChallenge) {
	o := s.Record.Directive
	toHLR(s, &ev.BaseStationChallengeRequest{Directed: o.Directed, ESN: o.ESN, RANDBS: m.RANDBS})
}

func sendAUTHBS(s *step, authbs auth.Signature) {
	s.Record.Directive.Answers++
	toPhone(s, s.Record.Directive.Path, &ev.BaseStationChallengeConfirmation{AUTHBS: authbs})
}
