package network

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/google/uuid"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network/scenario"
)

// A translator turns steps into requests.
type translator struct {
	sys       *engine.System
	setup     Setup
	random    io.Reader
	numbers   map[events.Phone]events.MIN
	generated int
}

func newTranslator(sc *scenario.Scenario, setup Setup, sys *engine.System, random io.Reader) *translator {
	t := &translator{sys: sys, setup: setup, random: random, numbers: map[events.Phone]events.MIN{}, generated: sc.Generated}
	for _, s := range sc.Subscribers {
		t.numbers[s.Name] = s.Home.MIN
	}
	return t
}

// number returns the MIN of the subscription that a phone has, or has copied.
func (t *translator) number(p events.Phone) events.MIN {
	return cmp.Or(t.numbers[p], scenario.GeneratedMIN(p))
}

// requests returns none for a step that only waits or checks.
func (t *translator) requests(step scenario.Step) ([]engine.Request, error) {
	switch step.Do {
	case scenario.Wait, scenario.Expect:
		return nil, nil
	case scenario.RunLoad:
		return t.load(step)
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
	phone, gateway := step.Phone.Address(), t.setup.Areas[0]
	switch step.Do {
	case scenario.PowerOn:
		return phone, &events.PowerOn{Cell: step.Cell}
	case scenario.PowerOff:
		return phone, &events.PowerOff{}
	case scenario.Move:
		return phone, &events.Move{Cell: cmp.Or(step.Cell, gateway.Cells[0])}
	case scenario.Dial:
		return phone, &events.Dial{Digits: step.Digits}
	case scenario.Answer:
		return phone, &events.Answer{}
	case scenario.HangUp:
		return phone, &events.HangUp{}
	case scenario.DataBurst:
		return phone, &events.SendBurst{Text: step.Text}
	case scenario.Lose:
		return phone, impairment(events.Lost, step)
	case scenario.Duplicate:
		return phone, impairment(events.Repeated, step)
	case scenario.Delay:
		return phone, impairment(events.Delayed, step)
	case scenario.FalseBaseStation:
		return phone, &events.Impersonate{}
	case scenario.Clone:
		t.numbers[step.As] = t.number(step.Phone)
		return phone, &events.Clone{As: step.As, Knows: step.Knows, Bluffs: step.Bluffs}
	case scenario.Challenge:
		return t.number(step.Phone).Home(), &events.StartChallenge{}
	case scenario.UpdateSSD:
		return t.number(step.Phone).Home(), &events.StartSSDUpdate{}
	case scenario.CallIn:
		call := events.CallID(fmt.Sprintf("%x", id[8:]))
		return gateway.VLR.Outside(call), &events.CallIn{From: step.From, Digits: cmp.Or(step.Digits, events.Digits(t.number(step.Phone)))}
	}
	return engine.Address{}, nil
}

func impairment(effect events.Effect, step scenario.Step) *events.Impair {
	e := &events.Impair{Effect: effect, Times: uint32(step.Times), Percent: uint8(step.Percent), Delay: step.For}
	if step.Event != scenario.AnyEvent {
		e.Event = step.Event
	}
	return e
}

func (t *translator) load(step scenario.Step) ([]engine.Request, error) {
	_, first := scenario.GeneratedPhone(0)
	payload, err := t.sys.Encode(&events.Load{
		For: step.For, CallInterval: interval(step.CallsPerHour), MoveInterval: interval(step.MovesPerHour),
		First: first, Phones: uint32(t.generated),
	})
	requests := make([]engine.Request, t.generated)
	for i := 0; i < len(requests) && err == nil; i++ {
		name, _ := scenario.GeneratedPhone(i)
		requests[i] = engine.Request{Payload: payload, To: name.Address()}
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
