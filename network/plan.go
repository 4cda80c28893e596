package network

import (
	"crypto/rand"
	"encoding/binary"
	"encoding/json"
	"io"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/network/scenario"
	"github.com/ringback/ringback/network/store"
)

// NewPlan returns what a data folder for the scenario is made from. The keys of the
// folder and of generated phones come from random, or from crypto/rand if it is nil.
func NewPlan(sc *scenario.Scenario, random io.Reader) (store.Plan, error) {
	if random == nil {
		random = rand.Reader
	}
	setup := NewSetup(sc.Network)
	sys, err := setup.System()
	if err != nil {
		return store.Plan{}, err
	}
	plan := store.Plan{Network: sc.Network.Name, Elements: elementsOf(sys), Scenario: sc.Marshal(), Random: random}
	if plan.Setup, err = json.Marshal(setup); err != nil {
		return store.Plan{}, err
	}
	plan.Seeds, err = seeds(sc, setup, sys, random)
	return plan, err
}

// elementsOf says who talks to whom. Any other two elements get no key to share.
func elementsOf(sys *engine.System) []store.Element {
	var elements []store.Element
	for _, p := range sys.Partitions() {
		if p.Index > 0 {
			elements[len(elements)-1].Partitions++
			continue
		}
		e := store.Element{Name: p.Element, Partitions: 1}
		for _, earlier := range elements {
			if sys.Linked(e.Name, earlier.Name) {
				e.Peers = append(e.Peers, earlier.Name)
			}
		}
		elements = append(elements, e)
	}
	return elements
}

// seeds returns the events that provision each element.
func seeds(sc *scenario.Scenario, setup Setup, sys *engine.System, random io.Reader) (_ map[engine.ElementName][]engine.Request, err error) {
	all := map[engine.ElementName][]engine.Request{}
	seed := func(to engine.Address, e engine.Event) {
		payload, failed := sys.Encode(e)
		if failed != nil {
			err = failed
		}
		all[to.Element] = append(all[to.Element], engine.Request{Payload: payload, To: to})
	}
	delegated := delegator{settings: &setup.Settings, binding: sc.Network.Binding, random: random, seed: seed, tids: map[gsm.TID]bool{}}
	subscribe := func(s scenario.Subscriber) {
		if !s.System.HasCard() {
			if !s.Unsubscribed {
				seed(s.Home.MIN.Home(), &events.AddSubscriber{Phone: s.Name, Credentials: s.Home})
			}
			seed(s.Name.Address(), &events.AddHandset{Credentials: s.Handset, Unsigned: s.Unsigned})
			return
		}
		seed(s.Card.IMSI.Home(&setup.Settings), &gsm.AddIMSI{Phone: s.Name, System: s.System, Subscription: s.Card, MSISDN: s.MSISDN})
		seed(gsm.UE(s.Name), &gsm.AddUE{Subscription: s.HandsetCard, Policy: s.Policy, Capabilities: s.Capabilities})
		if s.System.Delegated() {
			if failed := delegated.subscribe(s); failed != nil {
				err = failed
			}
		}
	}
	for _, c := range setup.Cells() {
		seed(c.Address(), &events.StartCell{})
	}
	for _, s := range sc.Subscribers {
		subscribe(s)
	}
	for i := range sc.Generated {
		name, _ := scenario.GeneratedPhone(i)
		s, _ := sc.GeneratedSubscriber(name)
		if err := drawKeys(&s, random); err != nil {
			return nil, err
		}
		subscribe(s)
	}
	return all, err
}

// drawKeys completes a generated subscriber.
func drawKeys(s *scenario.Subscriber, random io.Reader) error {
	if s.System.HasCard() {
		b := make([]byte, 32)
		_, err := io.ReadFull(random, b)
		s.Card.Card = auth.Card{K: b[:16], OPc: b[16:]}
		s.HandsetCard = s.Card
		return err
	}
	var b [28]byte
	_, err := io.ReadFull(random, b[:])
	s.Home.ESN, s.Home.AKey, s.Home.SSD = auth.ESN(binary.BigEndian.Uint32(b[:])), auth.AKey(b[4:12]), auth.SSD(b[12:])
	s.Handset = s.Home
	return err
}

// NodeConfigs returns the configuration of each partition of an element, but for its
// key and its ports.
func NodeConfigs(sys *engine.System, m store.Manifest, element engine.ElementName, seeds []engine.Request) []engine.NodeConfig {
	var nodes []engine.NodeConfig
	for _, p := range sys.Partitions() {
		if p.Element == element {
			nodes = append(nodes, engine.NodeConfig{System: sys, Partition: p, Run: m.Run, Setup: m.Setup})
		}
	}
	for _, r := range seeds {
		if p, ok := sys.PartitionOf(r.To); ok && p.Element == element {
			nodes[p.Index].Seed = append(nodes[p.Index].Seed, r)
		}
	}
	return nodes
}
