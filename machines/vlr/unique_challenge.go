package vlr

import (
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

const (
	uniqueChallengeName = "vlr.unique_challenge"

	awaitingAUTHU engine.State = "awaiting_authu"
)

var uniqueChallenge = engine.Machine[Visitor]{
	Name:   uniqueChallengeName,
	Doc:    "Sends RANDU, and compares AUTHU with the authentication centre's.",
	States: []engine.StateSpec{engine.Resting(idle), engine.Waiting(awaitingAUTHU, tChallenge)},
	Rows: rows{
		on[*ev.RunChallenge](idle).To(awaitingAUTHU).Then(resetSendings, sendChallenge),
		on[*ev.AuthenticationChallengeResponse](awaitingAUTHU).If("AUTHU right", rightAUTHU).To(idle).Do(found).Then(raise(&ev.ChallengeEnded{})),
		on[*ev.AuthenticationChallengeResponse](awaitingAUTHU).If("AUTHU wrong", fromOrderedPhone).To(idle).Do(found).Do(reportAUTHU).
			Then(raise(&ev.ChallengeEnded{Cause: ev.WrongAUTHU})),
		after(tChallenge, awaitingAUTHU).When("sendings left", sendingsLeft).To(awaitingAUTHU).Then(sendChallenge),
		after(tChallenge, awaitingAUTHU).To(idle).Then(raise(&ev.ChallengeEnded{Cause: ev.NoResponse})),
	},
}

func sendChallenge(s *step) {
	sendOrder(s, &ev.AuthenticationChallenge{RANDU: s.Record.Directive.RANDU})
}

func rightAUTHU(s *step, m *ev.AuthenticationChallengeResponse) bool {
	return fromOrderedPhone(s, m) && m.AUTHU == s.Record.Directive.AUTHU
}

func reportAUTHU(s *step, m *ev.AuthenticationChallengeResponse) {
	s.Report(ev.Mismatch(m.Path, "AUTHU", s.Record.Directive.AUTHU, m.AUTHU))
}
