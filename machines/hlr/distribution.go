package hlr

import (
	"cmp"
	"time"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/machines/internal/dh"
	"github.com/ringback/ringback/wire/is683"
)

// A distribution is one that the AC is taking part in. AKey is the pending key.
type distribution struct {
	ev.Distribution
	ev.Trunk
	Caller engine.Address // the VLR's end of the activation call
	Secret *dh.Secret
	SSD    auth.SSD // made from the pending key
	RAND   auth.RAND
	Begun  []byte `json:",omitempty"` // of a response that takes several bursts
}

const (
	distributionName = "hlr.key_distribution"

	awaitingCall     engine.State = "awaiting_call"
	offeringGroup    engine.State = "offering_group"
	exchanging       engine.State = "exchanging"
	askingSerial     engine.State = "asking_serial"
	awaitingKey      engine.State = "awaiting_key"
	verifying        engine.State = "verifying"
	reauthenticating engine.State = "reauthenticating"
	committing       engine.State = "committing"
)

var (
	tDistribution = engine.Timer{Name: "Tdistribution", Default: 90 * time.Second} // each stage

	inActivationCall = []engine.State{offeringGroup, exchanging, askingSerial, awaitingKey, verifying, reauthenticating}
	beforeActivation = append([]engine.State{awaitingCall}, inActivationCall...)
)

type burst = *ev.UserToUser

// The AC activates the key before it sends Commit, and is never in doubt. A phone that misses
// the Commit keeps the key it has proved as a spare, and takes it up at the next SSD update.
var keyDistribution = engine.Machine[Subscriber]{
	Name: distributionName,
	Doc:  "Gets a new A-key, by OTASP, injection or card, has the phone prove it during an activation call, and activates it.",
	States: []engine.StateSpec{
		engine.Resting(idle),
		engine.Waiting(awaitingCall, tDistribution),
		engine.Waiting(offeringGroup, tDistribution),
		engine.Waiting(exchanging, tDistribution),
		engine.Waiting(askingSerial, tDistribution),
		engine.Waiting(awaitingKey, tDistribution),
		engine.Waiting(verifying, tDistribution),
		engine.Waiting(reauthenticating, tDistribution),
		engine.Waiting(committing, tDistribution),
	},
	Rows: rows{
		on[*ev.Distribute](idle).To(awaitingCall).Do(arrange),
		on[*ev.Distribute]().Do(func(s *step, e *ev.Distribute) { s.Report(ev.Ended(e.Phone, e.Method.Procedure(), ev.Collision)) }),
		on[*ev.InitialAddress](awaitingCall).When("OTASP", by(ev.ByOTASP)).To(offeringGroup).Do(answerCall).Then(offerGroup),
		on[*ev.InitialAddress](awaitingCall).When("card", by(ev.ByCard)).To(askingSerial).Do(answerCall).Then(askSerial),
		on[*ev.InitialAddress](awaitingCall).When("injected key known", hasPendingKey).To(verifying).Do(answerCall).Then(verify),
		on[*ev.InitialAddress](awaitingCall).To(awaitingKey).Do(answerCall),
		on[*ev.InitialAddress]().Do(func(s *step, e *ev.InitialAddress) {
			s.Send(e.Caller, &ev.ReleaseCall{Trunk: e.Trunk, Cause: ev.UnknownNumber})
		}),

		// Getting the key.
		on[burst](offeringGroup).If("MS Key Response", responds(is683.MSKey)).To(exchanging).Then(sendPublicValue),
		on[burst](exchanging).If("more to come", continues).Do(keepSegment),
		on[burst](exchanging).If("valid public value", agreesKey).To(awaitingKey).Do(enterAgreedKey),
		on[burst](exchanging).If("bad public value", responds(is683.KeyGeneration)).To(idle).Then(fail(ev.BadPublicValue)),
		on[burst](askingSerial).If("serial number", responds(is683.CardSerial)).To(awaitingKey).Do(bindCard),
		on[*ev.KeyPending](awaitingCall).If("this key", pendsThisKey).Do(takePendingKey),
		on[*ev.KeyPending](awaitingKey).If("this key", pendsThisKey).To(verifying).Do(takePendingKey).Then(verify),
		on[*ev.DistributionFailed](awaitingCall, awaitingKey).If("this key", failsThisKey).To(idle).Do(func(s *step, e *ev.DistributionFailed) { fail(e.Cause)(s) }),

		// Proving it.
		on[*ev.KeyVerified](verifying).If("SSD update succeeded", verified).To(reauthenticating).Do(reauthenticate),
		on[*ev.KeyVerified](verifying).If("SSD update failed", endsThisUpdate).To(idle).Do(failVerification),
		on[burst](reauthenticating).If("AUTHR right", signedRight).To(committing).Do(activate),
		on[burst](reauthenticating).If("AUTHR wrong", responds(is683.ReAuthenticate)).To(idle).Then(fail(ev.WrongKey)),
		on[*ev.ReleaseCall](inActivationCall...).If("this call", endsThisCall).To(idle).Do(func(s *step, e *ev.ReleaseCall) { fail(e.Cause)(s) }),
		on[*ev.Cancel](beforeActivation...).To(idle).Do(func(s *step, e *ev.Cancel) { fail(e.Cause)(s) }),
		after(tDistribution, beforeActivation...).To(idle).Then(fail(ev.NoResponse)),

		on[burst](committing).If("Commit Response", responds(is683.Commit)).To(idle).Then(endDistribution("")),
		on[*ev.ReleaseCall](committing).If("this call", endsThisCall).To(idle).Then(endDistribution("")),
		after(tDistribution, committing).To(idle).Then(endDistribution("")),
	},
}

func by(method ev.Creator) func(*step) bool {
	return func(s *step) bool { return s.Record.Distribution.Method == method }
}

func hasPendingKey(s *step) bool { return s.Record.Distribution.AKey != nil }

func pendsThisKey(s *step, e *ev.KeyPending) bool { return e.Serial == s.Record.Distribution.Serial }
func failsThisKey(s *step, e *ev.DistributionFailed) bool {
	return e.Serial == s.Record.Distribution.Serial
}
func endsThisUpdate(s *step, e *ev.KeyVerified) bool { return e.Serial == s.Record.Distribution.Serial }
func verified(s *step, e *ev.KeyVerified) bool       { return endsThisUpdate(s, e) && e.Cause == "" }
func endsThisCall(s *step, e *ev.ReleaseCall) bool   { return e.Trunk == s.Record.Distribution.Trunk }

// expectsActivation reports whether r is the call that an operator has said will come. The
// phone may have no key to sign it with.
func expectsActivation(s *step, r request) bool {
	return r.Digits == ev.ActivationNumber && s.In(distributionName, awaitingCall)
}

// response returns the zero message for what is not one, or is of another call.
func response(s *step, e burst) is683.Message {
	if e.Trunk != s.Record.Distribution.Trunk {
		return is683.Message{}
	}
	m, _ := is683.Decode(is683.Response, e.Join(s.Record.Distribution.Begun, e.Data))
	return m
}

func continues(s *step, e burst) bool { return e.More() && e.Trunk == s.Record.Distribution.Trunk }

func keepSegment(s *step, e burst) {
	d := s.Record.Distribution
	d.Begun = e.Join(d.Begun, e.Data)
}

func responds(t is683.Type) func(*step, burst) bool {
	return func(s *step, e burst) bool { return response(s, e).Type == t }
}

func group(s *step) dh.Group { return dh.GroupOf(cmp.Or(settings(s).OTASPBits, 512)) }

func agreesKey(s *step, e burst) bool {
	m := response(s, e)
	return m.Type == is683.KeyGeneration && m.Result == is683.Accepted && group(s).Accepts(m.Value)
}

func signedRight(s *step, e burst) bool {
	m, d := response(s, e), s.Record.Distribution
	authr := algorithm(s).Signature(ev.GlobalChallenge(d.RAND, d.MIN, d.ESN, ""), d.SSD.A())
	return m.Type == is683.ReAuthenticate && auth.Signature(m.Signed>>14) == authr
}

func arrange(s *step, e *ev.Distribute) {
	sub, d := s.Record, e.Distribution
	d.MIN, d.ESN, d.Algorithm = minOf(s), sub.ESN, sub.Algorithm
	if !d.Printed {
		d.Serial = ev.NewSerial(s.Random(64))
	}
	s.Send(d.Dealer.Address(), &ev.ArrangeDelivery{Distribution: d})
	d.AKey = nil // The AC takes a key only from the KDS.
	sub.Distribution = &distribution{Distribution: d}
}

func answerCall(s *step, e *ev.InitialAddress) {
	d := s.Record.Distribution
	d.Trunk, d.Caller = e.Trunk, e.Caller
	s.Send(e.Caller, &ev.AddressComplete{Trunk: e.Trunk})
	s.Send(e.Caller, &ev.AnswerCall{Trunk: e.Trunk})
}

func ask(s *step, m is683.Message) {
	data, err := m.Encode(is683.Request)
	if err != nil {
		panic(err)
	}
	d := s.Record.Distribution
	for segment, part := range ev.Segments(data) {
		s.Send(d.Caller, &ev.UserToUser{Trunk: d.Trunk, Data: part, Segment: segment})
	}
}

func askSerial(s *step)  { ask(s, is683.Message{Type: is683.CardSerial}) }
func offerGroup(s *step) { ask(s, is683.Message{Type: is683.MSKey, P: group(s).P, G: group(s).G}) }

func sendPublicValue(s *step) {
	d := s.Record.Distribution
	d.Secret = new(dh.NewSecret(s.Fill))
	public := group(s).Public(*d.Secret)
	if d.Mishap == ev.BadNetworkValue {
		public = []byte{1}
	}
	ask(s, is683.Message{Type: is683.KeyGeneration, Value: public})
}

func enterAgreedKey(s *step, e burst) {
	d := s.Record.Distribution
	s.Send(d.Serial.Address(), &ev.EnterKey{MIN: d.MIN, AKey: group(s).AKey(*d.Secret, response(s, e).Value), Creator: ev.ByOTASP})
	d.Secret = nil
}

func bindCard(s *step, e burst) {
	d := s.Record.Distribution
	d.Serial = ev.Serial(response(s, e).Value)
	s.Send(d.Serial.Address(), &ev.BindCard{MIN: d.MIN})
}

func takePendingKey(s *step, e *ev.KeyPending) { s.Record.Distribution.AKey = &e.AKey }
func verify(s *step)                           { s.Raise(&ev.VerifyKey{Serial: s.Record.Distribution.Serial}) }

func failVerification(s *step, e *ev.KeyVerified) {
	if e.Cause == ev.UpdateRejected || e.Cause == ev.WrongAUTHU {
		e.Cause = ev.WrongKey
	}
	fail(e.Cause)(s)
}

func reauthenticate(s *step, e *ev.KeyVerified) {
	d := s.Record.Distribution
	d.SSD, d.RAND = e.SSD, auth.RAND(s.Random(32))
	ask(s, is683.Message{Type: is683.ReAuthenticate, RAND: uint32(d.RAND)})
}

func activate(s *step, e burst) {
	sub, d := s.Record, s.Record.Distribution
	withdrawSSD(s)
	retireKey(s)
	s.Send(d.Serial.Address(), &ev.ActivateKey{})
	sub.AKey, sub.Serial, sub.SSD, sub.Mismatches = *d.AKey, d.Serial, d.SSD, nil
	sub.CallHistory = ev.CallHistory{Count: ev.Count(response(s, e).Signed % 64)}
	happened(s, ev.SSDRenewed)
	ask(s, is683.Message{Type: is683.Commit})
}

func fail(cause ev.Cause) func(*step) {
	return func(s *step) {
		d := s.Record.Distribution
		s.Send(d.Serial.Address(), &ev.CancelKey{MIN: d.MIN})
		endDistribution(cause)(s)
		if keyless(s) && !notRegistered(s) {
			s.Raise(&ev.Deregister{}) // The activation call has registered it.
		}
	}
}

func endDistribution(cause ev.Cause) func(*step) {
	return func(s *step) {
		d := s.Record.Distribution
		if d.Call != "" {
			s.Send(d.Caller, &ev.ReleaseCall{Trunk: d.Trunk, Cause: cmp.Or(cause, ev.HungUp)})
		}
		s.Report(ev.Ended(d.Phone, d.Method.Procedure(), cause))
		s.Record.Distribution = nil
	}
}

// keyless reports whether the subscriber has no active key.
func keyless(s *step) bool { return s.Record.Serial == "" }

// registerKey tells the KDS of a key that has been provisioned, in place of any former one.
func registerKey(s *step, creator ev.Creator) {
	sub := s.Record
	retireKey(s)
	sub.Serial = ev.NewSerial(s.Random(64))
	s.Send(sub.Serial.Address(), &ev.EnterKey{MIN: minOf(s), AKey: sub.AKey, Creator: creator})
	happened(s, ev.SSDRenewed)
}

func retireKey(s *step) {
	if !keyless(s) {
		s.Send(s.Record.Serial.Address(), &ev.RevokeKey{})
		s.Record.Serial = ""
	}
}

// cancelDistribution is for a change that a distribution under way would undo.
func cancelDistribution(s *step) {
	if s.In(distributionName, beforeActivation...) {
		s.Raise(&ev.Cancel{Machine: distributionName, Cause: ev.Abandoned})
	}
}

// revoke ends service at once: the call, the registration, and the SSD wherever it is.
func revoke(s *step) {
	sub := s.Record
	endCalls(s)
	withdrawSSD(s)
	cancelRegistration(s)
	cancelDistribution(s)
	retireKey(s)
	sub.AKey, sub.SSD = auth.AKey{}, auth.SSD{}
	s.Report(ev.Ended(cmp.Or(sub.Phone, ev.Phone(minOf(s))), ev.ProcRevokeKey, ""))
}

// endCalls tells every VLR, since a call outlasts a registration that another handset has moved.
func endCalls(s *step) {
	for _, a := range settings(s).Areas {
		toVLR(s, a.VLR, &ev.DenyAccess{MIN: minOf(s), Cause: ev.KeyRevoked})
	}
}

// subscribeKeyless is customer care's registration of a new phone.
func subscribeKeyless(s *step, e *ev.Distribute) {
	sub := s.Record
	sub.Phone, sub.ESN, sub.Algorithm = e.Phone, e.ESN, e.Algorithm
	s.Raise(e)
}

// The authentication machine's part: an SSD update under the pending key, as a job like any other.

func verifiesPendingKey(s *step, e *ev.VerifyKey) bool {
	return s.In(distributionName, verifying) && e.Serial == s.Record.Distribution.Serial
}

func beginVerification(s *step) {
	d := s.Record.Distribution
	s.Record.Job = &job{VLR: ev.VLROf(d.Caller.Element), Pending: &ev.KeyPending{Serial: d.Serial, AKey: *d.AKey}}
}

func endVerification(s *step, e *ev.SSDUpdateEnded) {
	j := s.Record.Job
	s.Raise(&ev.KeyVerified{Serial: j.Pending.Serial, SSD: *j.NewSSD, Cause: e.Cause})
}
