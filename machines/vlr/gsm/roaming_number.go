package gsm

import (
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
)

// A visit's address is its IMSI. Where that must not reach another VLR, the other party
// to a call is given a roaming number, which leads to the visit for that call alone.

const (
	reserved engine.State = "reserved"
	// The reservation comes from another partition, and a call that goes by the HLR can overtake it.
	overtaken engine.State = "overtaken"
)

var roamingNumbers = &engine.Entity[Holder]{Name: gsm.KindRoamingNumber, Machines: []engine.Machine[Holder]{{
	Name:   "vlr.gsm.roaming_number",
	Doc:    "Stands for a subscriber in one call, so that the other party's VLR never learns the IMSI.",
	States: []engine.StateSpec{engine.Resting(unused), engine.Lingering(overtaken, tMO), engine.Lingering(reserved, tMO), engine.Resting(held)},
	Rows: []engine.Row[Holder]{
		onTMSI[*gsm.ReserveNumber](unused, overtaken).To(reserved).Do(reserveNumber),
		onTMSI[ev.Trunked](unused, overtaken).If("the call is here first", comesEarly).To(overtaken).Do(keepEarly),
		onTMSI[*ev.InitialAddress](reserved).To(held).Do(passToHolder[*ev.InitialAddress]).Do(announceNumber),
		onTMSI[located](reserved).To(held).Do(passToHolder[located]),
		onTMSI[ev.Trunked](held).Do(passToHolder[ev.Trunked]),
		onTMSI[*gsm.FreeNumber](reserved, held).To(unused).Then(forgetHolder),
		engine.After[Holder](tMO, overtaken, reserved).To(unused).Then(forgetHolder),
	},
}}}

func forgetHolder(s *holderStep) { *s.Record = Holder{} }

func comesEarly(s *holderStep, e ev.Trunked) bool {
	switch e.(type) {
	case *ev.InitialAddress, located:
		return true
	}
	return len(s.Record.Early) > 0
}

func keepEarly(s *holderStep, e ev.Trunked) { s.Record.Early = append(s.Record.Early, e) }

func reserveNumber(s *holderStep, e *gsm.ReserveNumber) {
	for _, early := range s.Record.Early {
		s.Raise(early)
	}
	*s.Record = Holder{IMSI: e.IMSI}
}

func announceNumber(s *holderStep, e *ev.InitialAddress) {
	passToHolder(s, &gsm.OfferedByNumber{Call: e.Call, Number: s.Self()})
}

// hidesIMSI holds too if the VLR has forgotten what sort of subscriber it was.
func hidesIMSI(s *visitStep) bool { return s.Record.Delegated || hasLeft(s) }

// publicAddress returns what one side of a call may be known by.
func publicAddress(s *visitStep, id ev.CallID, side string) engine.Address {
	if !hidesIMSI(s) {
		return s.Self()
	}
	number := engine.Address{Element: s.Self().Element, Kind: gsm.KindRoamingNumber, ID: string(id) + "-" + side}
	s.Send(number, &gsm.ReserveNumber{IMSI: imsiOf(s)})
	return number
}

func offerTaken(s *visitStep, e *gsm.OfferedByNumber) bool {
	return !s.In(terminationName, idle) && s.Record.Call.Call == e.Call
}

func freeNumber(s *visitStep, a engine.Address) {
	if a.Kind == gsm.KindRoamingNumber {
		s.Send(a, &gsm.FreeNumber{})
	}
}
