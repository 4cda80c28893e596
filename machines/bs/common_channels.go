package bs

import (
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

var pilotSync = engine.Machine[Mobile]{
	Name:   "bs.pilot_sync",
	Doc:    "Pilot and sync channel processing (IS-95 7.6.1).",
	States: []engine.StateSpec{engine.Resting(idle)},
	Rows:   rows{on[*ev.Tune](idle).Do(broadcast)},
}

func broadcast(s *step, e *ev.Tune) {
	forgetAccesses(s) // The phone may have used any number of MSG_SEQ elsewhere.
	to := ev.Leg{Path: e.Path}
	send(s, to, ev.PilotChannel, &ev.Pilot{})
	send(s, to, ev.SyncChannel, &ev.Sync{PilotPN: settings(s).PilotPN(e.Cell)})
	send(s, to, ev.PagingChannel, &ev.SystemParameters{RegZone: settings(s).AreaOf(e.Cell).VLR, RegPrd: settings(s).RegPrd})
}

var paging = engine.Machine[Mobile]{
	Name:   "bs.paging",
	Doc:    "Paging channel processing (IS-95 7.6.2).",
	States: []engine.StateSpec{engine.Resting(idle), engine.Waiting(awaitingSlot, tSlot)},
	Rows: rows{
		on[*ev.Page]().If("slotted phone", func(_ *step, m *ev.Page) bool { return m.Slotted }).To(awaitingSlot).Do(holdPage),
		on[*ev.Page]().Do(func(s *step, m *ev.Page) { sendOnPaging(s, m) }),
		after(tSlot, awaitingSlot).To(idle).Then(sendHeldPage),
		on[*ev.RegistrationAccepted]().Do(func(s *step, m *ev.RegistrationAccepted) { sendOnPaging(s, m) }),
		on[*ev.RegistrationRejected]().Do(func(s *step, m *ev.RegistrationRejected) { sendOnPaging(s, m) }),
		on[*ev.RegistrationRequest]().Do(func(s *step, m *ev.RegistrationRequest) { sendOnPaging(s, m) }),
		on[ev.AuthenticationOrder]().Do(sendOrder),
		on[*ev.ClearCommand]().Do(releaseAttempt),
	},
}

const awaitingSlot engine.State = "awaiting_slot"

func holdPage(s *step, m *ev.Page) {
	slot, begins := m.NextSlot(m.MIN, s.Now())
	m.Slot, s.Record.Page = slot, m
	s.StartFor(tSlot, begins.Sub(s.Now()))
}

func sendHeldPage(s *step) {
	sendOnPaging(s, s.Record.Page)
	s.Record.Page = nil
}

func sendOnPaging(s *step, m ev.AirMessage) { send(s, legOf(m), ev.PagingChannel, m) }

// sendOrder ties m to no access: the phone answers it whatever it has gone on to do.
func sendOrder(s *step, m ev.AuthenticationOrder) {
	m.Header().Ref = 0
	sendOnPaging(s, m)
}

func releaseAttempt(s *step, e *ev.ClearCommand) {
	send(s, e.Leg, ev.PagingChannel, &ev.Release{Cause: e.Cause})
}

const remembering engine.State = "remembering"

var access = engine.Machine[Mobile]{
	Name:   "bs.access",
	Doc:    "Access channel processing: acknowledges every probe, and acts on each message once (IS-95 7.6.3).",
	States: []engine.StateSpec{engine.Resting(idle), engine.Lingering(remembering, tDuplicate)},
	Rows: rows{
		on[ev.AirMessage](remembering).If("duplicate", duplicate).To(remembering).Do(acknowledgeAgain),
		on[ev.AccessMessage]().To(remembering).Do(hearAccess),
		on[ev.AuthenticationReply]().If("on the access channel", onAccessChannel).To(remembering).Do(hearReply),
		on[*ev.DataBurst]().If("on the access channel", onAccessChannel).To(remembering).Do(func(s *step, m *ev.DataBurst) { acknowledge(s, m) }),
		after(tDuplicate, remembering).To(idle).Then(forgetAccesses),
	},
}

func onAccessChannel[M ev.AirMessage](_ *step, m M) bool {
	return m.Header().Channel == ev.AccessChannel
}

// duplicate goes by Ref too, since a late probe can come when its MSG_SEQ is free again. It
// would pass for a new access, whose COUNT is out of date.
func duplicate(s *step, m ev.AirMessage) bool {
	h, last := m.Header(), s.Record.Ref
	if _, ok := m.(ev.AccessMessage); ok && last != 0 && int16(h.Ref-last) <= 0 {
		return true
	}
	return h.Channel == ev.AccessChannel && s.Record.Heard&(1<<h.MsgSeq) != 0
}

func forgetAccesses(s *step) { s.Record.Heard, s.Record.Ref = 0, 0 }

// acknowledge marks MSG_SEQ as heard, and frees the number opposite it.
func acknowledge(s *step, m ev.AirMessage) {
	seq := m.Header().MsgSeq
	s.Record.Heard = (s.Record.Heard | 1<<seq) &^ (1 << ((seq + 4) % 8))
	acknowledgeAgain(s, m)
}

func acknowledgeAgain(s *step, m ev.AirMessage) {
	to := legOf(m)
	to.Ref = 0 // The phone may have begun another access since it queued m.
	send(s, to, ev.PagingChannel, &ev.BaseStationAcknowledgment{AckSeq: m.Header().MsgSeq})
}

func hearAccess(s *step, m ev.AccessMessage) {
	acknowledge(s, m)
	s.Record.Ref = m.Header().Ref
	s.Send(m.Header().Cell.Address(), &ev.AccessHeard{Access: m.Access()})
}

func hearReply(s *step, m ev.AuthenticationReply) {
	acknowledge(s, m)
	toVLR(s, legOf(m), m)
}
