package sim

import (
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network/scenario"
)

type steps = []scenario.Step

// A habit is something that people or operators do.
type habit func(*generator) steps

// habits are those of every system.
var habits = []habit{
	func(g *generator) steps { return steps{{Do: scenario.Wait, For: g.span()}} },
	func(g *generator) steps {
		return steps{{Do: scenario.PowerOn, Phone: g.phone(), Cell: pick(g, g.cells...)}}
	},
	func(g *generator) steps { return steps{{Do: scenario.PowerOn, Phone: g.phones[len(g.phones)-1]}} },
	func(g *generator) steps {
		p := g.phone()
		return steps{{Do: scenario.PowerOff, Phone: p}, {Do: scenario.PowerOn, Phone: p}}[:1+g.IntN(2)]
	},
	func(g *generator) steps {
		return steps{{Do: scenario.Move, Phone: g.phone(), Cell: pick(g, g.cells...)}}
	},
	func(g *generator) steps {
		p, digits := g.phone(), pick(g, outsideNumber, "2125550100", "0114420794600001234")
		return steps{{Do: scenario.Dial, Phone: p, Digits: digits}, {Do: scenario.HangUp, Phone: p}}[:1+g.IntN(2)]
	},
	func(g *generator) steps {
		i := g.IntN(len(g.numbers))
		return g.call(scenario.Step{Do: scenario.Dial, Phone: g.phone(), Digits: g.numbers[i]}, g.phones[i])
	},
	func(g *generator) steps {
		p := g.phone()
		return g.call(scenario.Step{Do: scenario.CallIn, Phone: p}, p)
	},
	func(g *generator) steps { return steps{{Do: scenario.HangUp, Phone: g.phone()}} },
	func(g *generator) steps { return steps{{Do: scenario.Challenge, Phone: g.phone()}} },
	func(g *generator) steps { return steps{{Do: scenario.UpdateSSD, Phone: g.phone()}} },
	func(g *generator) steps { return steps{{Do: scenario.DataBurst, Phone: g.phone(), Text: "hello"}} },
}

// call returns a call that goes as far as ringing, conversation or its end.
func (g *generator) call(start scenario.Step, called events.Phone) steps {
	return steps{start, {Do: scenario.Answer, Phone: called}, {Do: scenario.HangUp, Phone: pick(g, called, start.Phone)}}[:1+g.IntN(3)]
}

// callHabits are those of IS-95's privacy, handoff and features.
var callHabits = []habit{
	(*generator).eventfulCall,
	(*generator).eventfulCall,
	(*generator).eventfulCall,
	func(g *generator) steps { return steps{g.duringCall(g.phone())} },
	func(g *generator) steps {
		return steps{{Do: scenario.SlotCycle, Phone: g.phone(), Index: pick[uint8](g, 0, 1, 2)}}
	},
}

// eventfulCall has faults in its midst, where they meet a handoff or a change of mode.
func (g *generator) eventfulCall() steps {
	i, caller := g.IntN(len(g.numbers)), g.phone()
	private := !g.systemOf(caller).HasCard() && g.IntN(2) == 0
	call := steps{{Do: scenario.Dial, Phone: caller, Digits: outsideNumber, Private: private}}
	if g.IntN(2) == 0 {
		call[0].Digits = g.numbers[i]
		call = append(call, scenario.Step{Do: scenario.Answer, Phone: g.phones[i]})
	}
	for range 1 + g.IntN(5) {
		call = append(append(call, g.troubles()...), g.duringCall(pick(g, caller, caller, g.phones[i])))
	}
	return append(call, scenario.Step{Do: scenario.HangUp, Phone: caller})[:len(call)+g.IntN(2)]
}

func (g *generator) duringCall(p events.Phone) scenario.Step {
	move := scenario.Step{Do: scenario.Move, Cell: pick(g, g.cells...)}
	order := scenario.Step{Do: scenario.Order, What: pick(g, events.Instructions()...)}
	s := pick(g, move, move, move, order, order,
		scenario.Step{Do: scenario.Privacy, Private: g.IntN(3) > 0},
		scenario.Step{Do: scenario.Flash, Digits: "2"},
		scenario.Step{Do: scenario.DTMF, Digits: "1234#"},
		scenario.Step{Do: scenario.DataBurst, Text: "hello"},
		scenario.Step{Do: pick(g, scenario.Challenge, scenario.UpdateSSD)},
	)
	s.Phone = p
	return s
}

// keyHabits give and take the keys of subscribers, never of clones: an operator who gave a
// clone the key would shut the real phone out.
var keyHabits = []habit{
	(*generator).distribution,
	(*generator).distribution,
	(*generator).distribution,
	func(g *generator) steps { return steps{{Do: scenario.RevokeKey, Phone: g.subscriber()}} },
	func(g *generator) steps {
		return steps{{Do: scenario.Dial, Phone: g.phone(), Digits: events.ActivationNumber}}
	},
}

func (g *generator) subscriber() events.Phone { return g.phones[g.IntN(len(g.numbers))] }

// distribution may lose the phone's link at any point of the activation call.
func (g *generator) distribution() steps {
	s := pick(g,
		scenario.Step{Do: scenario.OTASP, Mishap: pick(g, events.BadPhoneValue, events.BadNetworkValue)},
		scenario.Step{Do: scenario.InjectKey, Mishap: events.OtherDevice},
		scenario.Step{Do: scenario.EnterKey, Mishap: pick(g, events.Mistyped, events.Reused), Checksum: g.IntN(2) == 0},
	)
	if s.Phone = g.subscriber(); g.IntN(4) > 0 {
		s.Mishap = ""
	}
	s.Checksum = s.Checksum && s.Mishap != events.Reused
	loss := scenario.Step{Do: scenario.Lose, Phone: s.Phone, Event: pick(g, "DataBurst", scenario.AnyEvent), Times: pick(g, 1, 13, 40)}
	if loss.Skip = g.IntN(8); loss.Event == scenario.AnyEvent {
		loss.Skip = g.IntN(50)
	}
	hangUp := scenario.Step{Do: scenario.HangUp, Phone: s.Phone}
	return pick(g, steps{s}, steps{hangUp, s}, steps{hangUp, s}, steps{hangUp, loss, s})
}
