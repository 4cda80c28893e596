package network

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/google/uuid"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/network/scenario"
)

// A translator turns steps into requests.
type translator struct {
	sys      *engine.System
	setup    Setup
	random   io.Reader
	scenario *scenario.Scenario
	// named has the subscription that each phone has or has copied, but for generated ones.
	named map[events.Phone]*scenario.Subscriber
}

func newTranslator(sc *scenario.Scenario, setup Setup, sys *engine.System, random io.Reader) *translator {
	t := &translator{sys: sys, setup: setup, random: random, scenario: sc, named: map[events.Phone]*scenario.Subscriber{}}
	for i, s := range sc.Subscribers {
		t.named[s.Name] = &sc.Subscribers[i]
	}
	return t
}

func (t *translator) subscriber(p events.Phone) *scenario.Subscriber {
	if s := t.named[p]; s != nil {
		return s
	}
	s, _ := t.scenario.GeneratedSubscriber(p)
	return &s
}

func (t *translator) addClone(clone, of events.Phone) { t.named[clone] = t.subscriber(of) }

func (t *translator) handset(p events.Phone) engine.Address {
	if t.subscriber(p).System.HasCard() {
		return gsm.UE(p)
	}
	return p.Address()
}

func (t *translator) home(p events.Phone) engine.Address {
	s := t.subscriber(p)
	if s.System.HasCard() {
		return s.Card.IMSI.Home(&t.setup.Settings)
	}
	return s.Home.MIN.Home()
}

// requests returns none for a step that only waits or checks.
func (t *translator) requests(step scenario.Step) ([]engine.Request, error) {
	switch step.Do {
	case scenario.Wait, scenario.Expect:
		return nil, nil
	case scenario.RunLoad:
		return t.load(step)
	}
	for _, p := range []events.Phone{step.Phone, step.Of} {
		if system := t.subscriber(p).System; system != "" && !step.Do.Serves(system) {
			return nil, fmt.Errorf("step %s is not for %s, whose system is %s", step.Do, p, system)
		}
	}
	id, err := uuid.NewRandomFromReader(t.random)
	if err != nil {
		return nil, err
	}
	to, event := t.event(step, id)
	if event == nil {
		return nil, fmt.Errorf("only runner sim can take the step %s", step.Do)
	}
	payload, err := t.sys.Encode(event)
	return []engine.Request{{Payload: payload, ID: id, To: to}}, err
}

func (t *translator) event(step scenario.Step, id uuid.UUID) (engine.Address, engine.Event) {
	phone, gateway := t.handset(step.Phone), t.setup.Areas[0]
	switch step.Do {
	case scenario.PowerOn:
		return phone, &events.PowerOn{Cell: step.Cell}
	case scenario.PowerOff:
		return phone, &events.PowerOff{}
	case scenario.Move:
		return phone, &events.Move{Cell: cmp.Or(step.Cell, gateway.Cells[0])}
	case scenario.Dial:
		return phone, &events.Dial{Digits: step.Digits, Privacy: step.Private}
	case scenario.Answer:
		return phone, &events.Answer{}
	case scenario.HangUp:
		return phone, &events.HangUp{}
	case scenario.DataBurst:
		return phone, &events.SendBurst{Text: step.Text}
	case scenario.Flash:
		return phone, &events.PressFlash{Digits: step.Digits}
	case scenario.DTMF:
		return phone, &events.PressKeys{Digits: step.Digits}
	case scenario.Privacy:
		return phone, &events.WantPrivacy{On: step.Private}
	case scenario.SlotCycle:
		return phone, &events.SetSlotCycle{Index: step.Index}
	case scenario.Order:
		return t.home(step.Phone), &events.Instruct{What: step.What}
	case scenario.Lose:
		return phone, impairment(events.Lost, step)
	case scenario.Duplicate:
		return phone, impairment(events.Repeated, step)
	case scenario.Delay:
		return phone, impairment(events.Delayed, step)
	case scenario.Feed:
		path := events.Path{Phone: cmp.Or(step.Phone, events.NoHandset), Cell: cmp.Or(step.Cell, gateway.Cells[0])}
		return path.Mobile(), &events.Feed{Path: path, Bytes: []byte(step.Octets), PDU: step.PDU}
	case scenario.FalseBaseStation:
		return phone, &events.Impersonate{}
	case scenario.Clone:
		t.addClone(step.As, step.Phone)
		return phone, &events.Clone{As: step.As, Knows: step.Knows, Bluffs: step.Bluffs}
	case scenario.BorrowTMSI:
		return t.handset(step.Of), &gsm.LendTMSI{To: step.Phone}
	case scenario.Eavesdrop:
		return phone, &gsm.Eavesdrop{}
	case scenario.ReuseAUTHV:
		return gsm.VLRLine(t.home(step.Phone).Element, t.setup.AreaOf(cmp.Or(step.Cell, gateway.Cells[0])).VLR), &gsm.ReuseAUTHV{}
	case scenario.Challenge:
		return t.home(step.Phone), &events.StartChallenge{}
	case scenario.UpdateSSD:
		return t.home(step.Phone), &events.StartSSDUpdate{}
	case scenario.OTASP, scenario.InjectKey, scenario.EnterKey:
		return t.home(step.Phone), t.distribute(step)
	case scenario.RevokeKey:
		return t.home(step.Phone), &events.RevokeAKey{}
	case scenario.CallIn:
		return gateway.VLR.Outside(events.CallID(fmt.Sprintf("%x", id[8:]))), t.callIn(step)
	}
	return engine.Address{}, nil
}

func (t *translator) distribute(step scenario.Step) *events.Distribute {
	home := t.subscriber(step.Phone).Home
	return &events.Distribute{Distribution: events.Distribution{
		Method: step.Do.Method(), Phone: step.Phone, MIN: home.MIN, ESN: home.ESN, Algorithm: home.Algorithm,
		Dealer: cmp.Or(step.Dealer, "dealer"), Serial: step.Serial, AKey: step.AKey, Printed: step.Serial != "",
		Checksum: step.Checksum, Mishap: step.Mishap,
	}}
}

func (t *translator) callIn(step scenario.Step) *events.CallIn {
	called := t.subscriber(step.Phone)
	e := &events.CallIn{From: step.From, Digits: cmp.Or(step.Digits, called.Number())}
	if called.System.HasCard() { // It need not have a number.
		e.Home = t.home(step.Phone)
	}
	return e
}

func impairment(effect events.Effect, step scenario.Step) *events.Impair {
	e := &events.Impair{Effect: effect, Times: uint32(step.Times), Skip: uint32(step.Skip), Percent: uint8(step.Percent), Delay: step.For}
	if step.Event != scenario.AnyEvent {
		e.Event = step.Event
	}
	return e
}

func (t *translator) load(step scenario.Step) ([]engine.Request, error) {
	_, first := scenario.GeneratedPhone(0)
	payload, err := t.sys.Encode(&events.Load{
		For: step.For, CallInterval: interval(step.CallsPerHour), MoveInterval: interval(step.MovesPerHour),
		First: first, Phones: uint32(t.scenario.Generated),
	})
	requests := make([]engine.Request, t.scenario.Generated)
	for i := 0; i < len(requests) && err == nil; i++ {
		name, _ := scenario.GeneratedPhone(i)
		requests[i] = engine.Request{Payload: payload, To: t.handset(name)}
		requests[i].ID, err = uuid.NewRandomFromReader(t.random)
	}
	return requests, err
}

// interval returns zero, which means never, for less than once in a century.
func interval(perHour float64) time.Duration {
	if perHour < 1e-6 {
		return 0
	}
	return time.Duration(float64(time.Hour) / perHour)
}
