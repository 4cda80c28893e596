package sim

import (
	"iter"
	"slices"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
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
	Name events.Phone
	// MIN is that of the subscription that it has, or has copied.
	MIN   events.MIN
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
		n.watched[string(p.Name)], n.watched[string(p.MIN)] = true, true
	}
	for _, s := range sc.Subscribers {
		n.watched[string(s.Handset.MIN)] = true
	}
	return n
}

func castOf(sc *scenario.Scenario) []Handset {
	var cast []Handset
	numbers := map[events.Phone]events.MIN{}
	add := func(h Handset) { cast, numbers[h.Name] = append(cast, h), h.MIN }
	for _, s := range sc.Subscribers {
		// The SSD and COUNT are what healing puts right.
		handset := s.Handset
		handset.SSD, handset.Count = s.Home.SSD, s.Home.Count
		add(Handset{Name: s.Name, MIN: s.Home.MIN, Genuine: handset == s.Home})
	}
	for _, step := range sc.Steps {
		if step.Phone != "" && numbers[step.Phone] == "" {
			add(Handset{Name: step.Phone, MIN: scenario.GeneratedMIN(step.Phone), Genuine: true})
		}
		if step.As != "" {
			add(Handset{Name: step.As, MIN: numbers[step.Phone], Clone: true})
		}
	}
	return cast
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
