// Package trunk is the side of a call that faces the other party, which is the same
// whatever the phone's radio system.
package trunk

import (
	"fmt"

	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

// A Step is the part of an [engine.Step] that a trunk needs.
type Step interface {
	Send(engine.Address, engine.Event)
	Report(engine.Event)
	Random(bits int) uint64
}

// A Party is one end of a call, whichever end has made it.
type Party struct {
	ev.Trunk
	ev.Path                // with a zero Ref until the phone has a connection
	Peer    engine.Address // zero until the other party has been offered the call
	Digits  ev.Digits      // the other party's number
}

// Sides says who must be told that a call has ended.
type Sides uint8

// The sides of a call.
const (
	Radio Sides = 1 << iota
	Peer
	Both = Radio | Peer
)

// Caller returns the calling party of a new call.
func Caller(s Step, p ev.Path, called ev.Digits) Party {
	return Party{Trunk: ev.Trunk{Call: ev.CallID(fmt.Sprintf("%016x", s.Random(64)))}, Path: p, Digits: called}
}

// Callee returns the called party of an offer, whose phone was last heard on the given path.
func Callee(e *ev.InitialAddress, last ev.Path) Party {
	return Party{Trunk: e.Trunk, Path: ev.Path{Phone: last.Phone, Cell: last.Cell}, Peer: e.Caller, Digits: e.Calling}
}

// Refuse turns down an offer to a phone that has become unavailable since the RoutingRequest.
func Refuse(s Step, e *ev.InitialAddress, phone ev.Phone, cause ev.Cause) {
	s.Send(e.Caller, &ev.ReleaseCall{Trunk: e.Trunk, Cause: cause})
	s.Report(ev.Ended(phone, ev.ProcTermination, cause))
}

// Locate asks the HLR where the dialled number is.
func (p *Party) Locate(s Step, own engine.Address) {
	s.Send(p.Digits.Home(), &ev.LocationRequest{Delivery: ev.Delivery{Trunk: p.Trunk, Caller: own, Digits: p.Digits}})
}

// Offer offers the call to the other party.
func (p *Party) Offer(s Step, to, own engine.Address, calling ev.Digits) {
	p.Peer = to
	s.Send(to, &ev.InitialAddress{Trunk: p.Trunk, Caller: own, Calling: calling, Called: p.Digits})
}

// RingBack tells the caller that the phone rings.
func (p *Party) RingBack(s Step) { s.Send(p.Peer, &ev.AddressComplete{Trunk: p.Trunk}) }

// Answer tells the caller that the phone has answered, which ends the termination.
func (p *Party) Answer(s Step) {
	s.Report(ev.Ended(p.Phone, ev.ProcTermination, ""))
	s.Send(p.Peer, &ev.AnswerCall{Trunk: p.Trunk})
}

// Release tells the other party, if it is to be told and knows of the call.
func (p *Party) Release(s Step, tell Sides, cause ev.Cause) {
	if tell&Peer != 0 && p.Peer != (engine.Address{}) {
		s.Send(p.Peer, &ev.ReleaseCall{Trunk: p.Trunk, Cause: cause})
	}
}
