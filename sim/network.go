package sim

import (
	"iter"
	"reflect"
	"slices"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/scenario"
)

// A Network is what an [Invariant] can see of a run.
//
// It watches the cast closely: the named subscribers, the clones, and the generated phones
// that a step names. The records of other generated phones are decoded only on request.
type Network struct {
	Scenario *scenario.Scenario
	Setup    network.Setup
	System   *engine.System

	world   *world
	cast    []Handset
	watched map[string]bool // the IDs of the cast's entities
	records map[engine.Address]any
}

// A Handset is one of the cast.
type Handset struct {
	Name   events.Phone
	System events.System
	// MIN or IMSI is that of the subscription that it has, or has copied.
	MIN   events.MIN
	IMSI  gsm.IMSI
	Clone bool
	// Genuine is true if it is no clone, and has its subscription's identity and root key.
	Genuine bool
}

func newNetwork(sc *scenario.Scenario, setup network.Setup, w *world) *Network {
	n := &Network{
		Scenario: sc, Setup: setup, System: w.sys, world: w, cast: castOf(sc),
		watched: map[string]bool{}, records: map[engine.Address]any{},
	}
	for _, p := range n.cast {
		n.watched[string(p.Name)], n.watched[string(p.MIN)], n.watched[string(p.IMSI)] = true, true, true
	}
	for _, s := range sc.Subscribers {
		n.watched[string(s.Handset.MIN)], n.watched[string(s.HandsetCard.IMSI)] = true, true
	}
	delete(n.watched, "")
	return n
}

func castOf(sc *scenario.Scenario) []Handset {
	var cast []Handset
	byName := map[events.Phone]Handset{}
	add := func(h Handset) { cast, byName[h.Name] = append(cast, h), h }
	subscribe := func(s scenario.Subscriber) {
		add(Handset{Name: s.Name, System: sc.SystemOf(s.Name), MIN: s.Home.MIN, IMSI: s.Card.IMSI, Genuine: genuine(s)})
	}
	for _, s := range sc.Subscribers {
		subscribe(s)
	}
	for _, step := range sc.Steps {
		for _, p := range []events.Phone{step.Phone, step.Of} {
			if s, ok := sc.GeneratedSubscriber(p); ok && byName[p].Name == "" {
				subscribe(s)
			}
		}
		if clone := byName[step.Phone]; step.As != "" {
			clone.Name, clone.Clone, clone.Genuine = step.As, true, false
			add(clone)
		}
		if to := byName[step.Phone]; to.Clone && slices.Contains([]scenario.Action{scenario.OTASP, scenario.InjectKey, scenario.EnterKey}, step.Do) {
			for i := range cast { // The operator has given their key away.
				cast[i].Genuine = cast[i].Genuine && cast[i].MIN != to.MIN
			}
		}
	}
	return cast
}

// genuine overlooks the SSD, COUNT and SQN, which are what healing puts right. No check
// can find an SSD that is wrong only in SSD_B.
func genuine(s scenario.Subscriber) bool {
	if s.Handset.SSD != s.Home.SSD && s.Handset.SSD.A() == s.Home.SSD.A() {
		return false
	}
	handset, card := s.Handset, s.HandsetCard
	handset.SSD, handset.Count, card.SQN, card.AMF = s.Home.SSD, s.Home.Count, s.Card.SQN, s.Card.AMF
	wornOut := gsm.SEQ(max(s.Card.SQN, s.HandsetCard.SQN)) > gsm.MaxSEQ-gsm.MaxJump
	return !s.Unsubscribed && handset == s.Home && reflect.DeepEqual(card, s.Card) && !wornOut
}

// Cast returns the handsets that are watched.
func (n *Network) Cast() []Handset { return slices.Clone(n.cast) }

// Record returns the record of one of the cast's entities, such as an [*ms.Phone], as
// of the latest commit. It is a zero record if the entity has had no event.
func Record[R any](n *Network, a engine.Address) *R {
	if r, ok := n.records[a].(*R); ok {
		return r
	}
	return new(R)
}

// Entities returns the state of every entity of the elements that are up. It is slow, and
// meant for [Checks.Quiet].
func (n *Network) Entities() iter.Seq[engine.EntityState] {
	return func(yield func(engine.EntityState) bool) {
		for _, h := range n.world.hosts {
			if h.node == nil {
				continue
			}
			for _, a := range h.node.State().Addresses() {
				if !yield(h.entity(a)) {
					return
				}
			}
		}
	}
}

func (h *host) entity(a engine.Address) engine.EntityState {
	e, err := h.node.State().Entity(a.Kind, a.ID)
	if err != nil {
		panic(err) // This same program has just encoded it.
	}
	return e
}

// Event returns the event that p holds, or nil if it does not decode.
func (n *Network) Event(p engine.Payload) engine.Event {
	e, _ := n.System.Decode(p)
	return e
}
