package bs

import (
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/machines/internal/layer2"
)

var link = layer2.End[Mobile, *ev.MobileStationAcknowledgment]{
	Name:    "bs.traffic_link",
	Timeout: tLink,
	Channel: func(m *Mobile) *layer2.Channel { return &m.Traffic },
	Transmit: func(s *step, m ev.AirMessage) {
		c, h := s.Record.Call, m.Header()
		h.Path, h.Channel, h.MIN = c.Path, ev.TrafficChannel, c.MIN
		s.Send(c.Phone.Address(), m)
	},
	Acknowledgment: func(seq uint8) ev.AirMessage { return &ev.BaseStationAcknowledgment{AckSeq: seq, ValidAck: true} },
}

// receiver comes before the link, which has no channel to acknowledge on otherwise.
var receiver = engine.Machine[Mobile]{
	Name:   "bs.traffic_receiver",
	Doc:    "Hears only the reverse traffic channel that has been assigned.",
	States: []engine.StateSpec{engine.Resting(idle)},
	Rows:   rows{on[ev.AirMessage](idle).If("no such traffic channel", noSuchChannel).Ignore()},
}

func noSuchChannel(s *step, m ev.AirMessage) bool {
	h, c := m.Header(), s.Record.Call
	return h.Channel == ev.TrafficChannel && (c == nil || h.Path != c.Path)
}

const requested engine.State = "requested"

type (
	maskRequest = *ev.LongCodeTransitionRequest
	instruct    = *ev.Instruct
)

var privacy = engine.Machine[Mobile]{
	Name:   privacyName,
	Doc:    "Moves a call between the public and the private long code mask, at either end's request.",
	States: []engine.StateSpec{engine.Resting(idle), engine.Waiting(requested, tPrivacy)},
	Rows: rows{
		on[maskRequest]().When("no call", noCall).Ignore(),
		on[maskRequest]().If("call not authenticated", cannotBePrivate).Then(refusePrivacy),
		on[maskRequest]().To(requested).Do(requestMask),
		on[*ev.LongCodeTransitionResponse](requested).If("the mask asked for", agreesOnMask).To(idle).Then(ended(ev.ProcVoicePrivacy, "")),
		on[*ev.Cancel](requested).To(idle).Do(func(s *step, e *ev.Cancel) { ended(ev.ProcVoicePrivacy, e.Cause)(s) }),
		after(tPrivacy, requested).To(idle).Then(ended(ev.ProcVoicePrivacy, ev.NoResponse)),
	},
}

const privacyName = "bs.voice_privacy"

func noCall(s *step) bool              { return !s.In(trafficName, connected...) }
func unauthenticatedCall(s *step) bool { return s.Record.Traffic.Keys == nil }

func cannotBePrivate(s *step, m maskRequest) bool { return m.Private && unauthenticatedCall(s) }

func agreesOnMask(s *step, m *ev.LongCodeTransitionResponse) bool {
	return m.Private == s.Record.Traffic.PrivateLCM
}

// ended reports under the entity's name, since the call may have gone.
func ended(p ev.Procedure, cause ev.Cause) func(*step) {
	return func(s *step) { s.Report(ev.Ended(ev.Phone(s.Self().ID), p, cause)) }
}

func refusePrivacy(s *step) {
	link.Send(s, &ev.LongCodeTransitionRequest{})
	ended(ev.ProcVoicePrivacy, ev.NotAuthenticated)(s)
}

func requestMask(s *step, m maskRequest) { changeMask(s, m.Private) }

// changeMask sends the request under the old mask, and all that follows under the new.
func changeMask(s *step, private bool) {
	link.Send(s, &ev.LongCodeTransitionRequest{Private: private})
	s.Record.Traffic.PrivateLCM = private
}

var supervision = engine.Machine[Mobile]{
	Name:   "bs.supervision",
	Doc:    "What else passes during a call: the operator's instructions, status, measurements, flash, DTMF and data bursts.",
	States: []engine.StateSpec{engine.Resting(idle)},
	Rows: rows{
		on[instruct](idle).When("no call", noCall).Do(func(s *step, e instruct) { ended(e.What.Procedure(), ev.NoCall)(s) }),
		on[instruct](idle).If("voice privacy", starts(ev.ProcVoicePrivacy)).Do(func(s *step, e instruct) { askForMask(s, e.What == ev.GoPrivate) }),
		on[instruct](idle).If("status", starts(ev.ProcStatus)).Then(func(s *step) { link.Send(s, &ev.StatusRequest{}) }),
		on[instruct](idle).If("call not authenticated", cannotEncrypt).Then(ended(ev.ProcEncryption, ev.NotAuthenticated)),
		on[instruct](idle).Do(changeEncryption).Then(ended(ev.ProcEncryption, "")),
		on[*ev.Status](idle).Then(ended(ev.ProcStatus, "")),

		on[ev.AirMessage](idle).If("for a call that has gone", forNoCall).Ignore(),
		on[*ev.PilotStrengthMeasurement](idle).Do(requireHandoff),
		on[*ev.HandoffCommand](idle).If("modes have changed", commandsOldModes).Do(requireAgain),
		on[*ev.HandoffCommand](idle).If("this call", commandsThisCall).Do(directHandoff),
		on[ev.Feature](idle).If("from the phone", fromPhone).Do(func(s *step, m ev.Feature) { toAnchor(s, m) }),
		on[ev.Feature](idle).Do(func(s *step, m ev.Feature) { link.Send(s, m) }),
	},
}

func starts(p ev.Procedure) func(*step, instruct) bool {
	return func(_ *step, e instruct) bool { return e.What.Procedure() == p }
}

func cannotEncrypt(s *step, e instruct) bool {
	return e.What == ev.StartEncrypt && unauthenticatedCall(s)
}
func fromPhone(_ *step, m ev.Feature) bool { return m.Header().Channel == ev.TrafficChannel }

func forNoCall(s *step, m ev.AirMessage) bool {
	switch m.(type) {
	case ev.Feature, *ev.PilotStrengthMeasurement:
		return noCall(s) || m.Header().Path != s.Record.Call.Path
	}
	return false
}

func commandsThisCall(s *step, e *ev.HandoffCommand) bool {
	return !noCall(s) && e.Path == s.Record.Call.Path
}

// askForMask starts the procedure as the phone's own request would.
func askForMask(s *step, private bool) { s.Raise(&ev.LongCodeTransitionRequest{Private: private}) }

func changeEncryption(s *step, e instruct) {
	on := e.What == ev.StartEncrypt
	link.Send(s, &ev.MessageEncryptionMode{EncryptMode: on})
	s.Record.Traffic.EncryptMode = on
}

func requireHandoff(s *step, m *ev.PilotStrengthMeasurement) {
	target := settings(s).CellWith(m.PilotPN)
	toAnchor(s, &ev.HandoffRequired{Leg: s.Record.Call.Leg, Target: target, Modes: modesAt(s, target)})
}

// modesAt keeps the call's modes, unless the two cells differ on encryption.
func modesAt(s *step, target ev.Cell) ev.Modes {
	modes := s.Record.Traffic.Modes
	if there := settings(s).Encrypts(target); there != settings(s).Encrypts(s.Record.Call.Cell) {
		modes.EncryptMode = there && !unauthenticatedCall(s)
	}
	return modes
}

func commandsOldModes(s *step, e *ev.HandoffCommand) bool {
	return commandsThisCall(s, e) && e.Modes != modesAt(s, e.Target)
}

func requireAgain(s *step, e *ev.HandoffCommand) {
	toAnchor(s, &ev.HandoffRequired{Leg: e.Leg, Target: e.Target, Modes: modesAt(s, e.Target), Again: true})
}

// directHandoff starts a timer, since a phone that leaves and never arrives says no more here.
func directHandoff(s *step, e *ev.HandoffCommand) {
	s.Start(tDeparture)
	link.Send(s, &ev.HandoffDirection{PilotPN: settings(s).PilotPN(e.Target), CodeChan: e.CodeChan, Modes: e.Modes})
}
