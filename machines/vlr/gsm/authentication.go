package gsm

import (
	"crypto/subtle"

	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
)

const (
	authenticationName = "vlr.gsm.authentication"

	awaitingVector   engine.State = "awaiting_vector"
	awaitingRES      engine.State = "awaiting_res"
	checkingIdentity engine.State = "checking_identity"
)

type (
	granted  = *gsm.VectorGranted
	response = *gsm.AuthResponse
	refusal  = *gsm.AuthFailure
)

var authentication = engine.Machine[Connection]{
	Name: authenticationName,
	Doc:  "Challenges the phone with a vector, and resynchronises once (TS 24.008 4.3.2).",
	States: []engine.StateSpec{
		engine.Resting(idle),
		engine.Waiting(awaitingVector, tVectors),
		engine.Waiting(awaitingRES, t3260),
		engine.Waiting(checkingIdentity, t3260),
	},
	Rows: rows{
		procedure(gsm.ProcAuthentication).begun().To(awaitingVector).Then(wantVector),
		on[granted](awaitingVector).If("none", noVector).To(idle).Do(func(s *step, e granted) { endAuthentication(e.Cause)(s) }),
		on[granted](awaitingVector).To(awaitingRES).Do(challenge),

		on[response](awaitingRES).If("RES right", rightRES).To(idle).Then(takeKeys, endAuthentication("")),
		on[response](awaitingRES).When("RES wrong, named by TMSI", namedByTMSI).To(checkingIdentity).Do(wrongRES).Then(askIdentity),
		on[response](awaitingRES).To(idle).Do(wrongRES).Then(rejectPhone),
		on[refusal](awaitingRES).If("first synch failure", firstSynchFailure).To(awaitingVector).Do(resynchronise),
		on[refusal](awaitingRES).If("second synch failure", synchFailure).To(idle).Then(endAuthentication(gsm.SynchFailure)),
		on[refusal](awaitingRES).When("MAC failure, named by TMSI", namedByTMSI).To(checkingIdentity).Then(macFailure, askIdentity),
		on[refusal](awaitingRES).To(idle).Then(macFailure, rejectPhone),

		// The TMSI may be another's, whose record is left as it is.
		on[*gsm.IdentityResponse](checkingIdentity).If("another IMSI", anotherIMSI).To(awaitingVector).Do(takeIMSI).Then(startAgain, wantVector),
		on[*gsm.IdentityResponse](checkingIdentity).To(idle).Then(rejectPhone),

		after(tVectors, awaitingVector).To(idle).Then(endAuthentication(ev.NetworkTimeout)),
		after(t3260, awaitingRES, checkingIdentity).To(idle).Then(endAuthentication(ev.NoResponse)),
		on[*gsm.Abort](awaitingVector, awaitingRES, checkingIdentity).To(idle).Do(func(s *step, e *gsm.Abort) { endAuthentication(e.Cause)(s) }),
	},
}

func servedAsUMTS(s *step) bool                 { return s.Record.Capabilities&gsm.UEA1 != 0 }
func namedByTMSI(s *step) bool                  { return s.Record.ByTMSI }
func noVector(_ *step, e granted) bool          { return e.Vector == nil }
func synchFailure(_ *step, m refusal) bool      { return m.AUTS != nil }
func firstSynchFailure(s *step, m refusal) bool { return m.AUTS != nil && !s.Record.Resynced }

func anotherIMSI(s *step, m *gsm.IdentityResponse) bool { return m.IMSI != s.Record.IMSI }

// rightRES is false for a RES that is shorter or longer, too.
func rightRES(s *step, m response) bool {
	return subtle.ConstantTimeCompare(m.RES, s.Record.Vector.XRES) == 1
}

func wantVector(s *step) { toVisit(s, &gsm.VectorWanted{Path: s.Record.Path}) }

func challenge(s *step, e granted) {
	c, v := s.Record, *e.Vector
	if !servedAsUMTS(s) {
		v = v.AsTriplet()
	}
	v.KSI = (c.KSI + 1) % gsm.NoKey
	c.Vector, c.Keys = &v, nil
	send(s, &gsm.AuthRequest{KSI: v.KSI, RAND: v.RAND, AUTN: v.AUTN})
}

func takeKeys(s *step) { s.Record.Keys, s.Record.Authenticated = &s.Record.Vector.Keys, true }

func wrongRES(s *step, m response) {
	c := s.Record
	c.Failure = gsm.WrongRES
	s.Report(ev.Mismatch(c.Path, "RES", c.Vector.XRES, m.RES))
}

func macFailure(s *step) { s.Record.Failure = gsm.MACFailure }

func resynchronise(s *step, m refusal) {
	c := s.Record
	c.Resynced = true
	toVisit(s, &gsm.VectorWanted{Path: c.Path, Resync: &gsm.Resync{RAND: c.Vector.RAND, AUTS: *m.AUTS}})
}

func startAgain(s *step) {
	s.Report(ev.Ended(s.Record.Phone, gsm.ProcIdentification, ""))
	s.Record.Failure, s.Record.Resynced = "", false
}

func rejectPhone(s *step) {
	c := s.Record
	send(s, &gsm.AuthReject{})
	s.Send(c.IMSI.Home(settings(s)), &gsm.AuthFailureReport{Operation: gsm.Operation{Path: c.Path, IMSI: c.IMSI, VLR: self(s), Cause: c.Failure}})
	endAuthentication(c.Failure)(s)
}

// endAuthentication ends a resynchronisation too, which has succeeded if the card has then
// accepted a challenge.
func endAuthentication(cause ev.Cause) func(*step) {
	return func(s *step) {
		c := s.Record
		if c.Resynced {
			s.Report(ev.Ended(c.Phone, gsm.ProcResync, cause))
		}
		procedure(gsm.ProcAuthentication).end(cause)(s)
		c.Vector, c.Resynced = nil, false
	}
}
