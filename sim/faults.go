package sim

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/scenario"
)

const (
	maxTargets = 6 // phones that one run troubles
	maxClones  = 3
)

var vocabulary = sync.OnceValue(network.Vocabulary)

// A family has the names that matter to the phones with a card, or to those without.
type family struct{ timers, airEvents []string }

var families = sync.OnceValue(func() map[bool]*family {
	ofCards := map[string]bool{}
	for _, m := range gsm.AirMessages() {
		ofCards[events.TypeOf(m)] = true
	}
	for _, t := range network.Machines().Tables() {
		for _, s := range t.States {
			ofCards[s.Timeout.Name] = strings.Contains(t.Name, ".gsm.")
		}
	}
	byCard := map[bool]*family{false: {}, true: {}}
	for _, name := range vocabulary().Timers {
		f := byCard[ofCards[name]]
		f.timers = append(f.timers, name)
	}
	for _, name := range vocabulary().AirEvents {
		f := byCard[ofCards[name]]
		f.airEvents = append(f.airEvents, name)
	}
	return byCard
})

// AddFaults returns sc with the seed's faults among its steps, further steps at random,
// and a heal step at the end. It drops the expectations, which faults are free to upset.
// A run's faults are all in the scenario, so its file and the seed reproduce the run.
func AddFaults(sc *scenario.Scenario, seed uint64) *scenario.Scenario {
	faulty := *sc
	g := newGenerator(&faulty, seed)
	if g.IntN(4) == 0 && len(g.phones) > 0 {
		g.shortenTimers()
	}
	for _, step := range sc.Steps {
		switch step.Do {
		case scenario.Expect:
		case scenario.RunLoad:
			step.NoWait = true
			g.add(step)
			for range 10 {
				g.improvise(3)
				g.add(scenario.Step{Do: scenario.Wait, For: step.For / 10})
			}
		default:
			g.trouble()
			step.NoWait = step.NoWait || step.Do != scenario.Wait && g.IntN(6) == 0
			g.add(step)
		}
	}
	for _, p := range g.phones {
		g.add(scenario.Step{Do: scenario.PowerOn, Phone: p})
	}
	g.improvise(10 + g.IntN(40))
	g.add(scenario.Step{Do: scenario.Heal})
	faulty.Steps = g.steps
	return &faulty
}

// A generator makes up steps.
type generator struct {
	*rand.Rand
	sc       *scenario.Scenario
	steps    []scenario.Step
	phones   []events.Phone
	systems  map[events.Phone]events.System
	numbers  []events.Digits
	cells    []events.Cell
	elements []engine.ElementName
	// Each run has only some of the faults, so that none always hides another.
	faults []func(*generator) scenario.Step
	clones int
}

func newGenerator(sc *scenario.Scenario, seed uint64) *generator {
	g := &generator{Rand: rand.New(stream(seed, "faults")), sc: sc, elements: []engine.ElementName{events.MS, events.HLR}}
	g.systems = map[events.Phone]events.System{}
	for _, h := range sc.Network.HLRs {
		g.elements = append(g.elements, h.Element())
	}
	for _, v := range sc.Network.VLRs {
		g.elements, g.cells = append(g.elements, v.Name.Element()), append(g.cells, v.Cells...)
		for _, c := range v.Cells {
			g.elements = append(g.elements, c.Element())
		}
	}
	all := g.Perm(len(sc.Subscribers) + min(sc.Generated, 1000))
	for _, i := range all[:min(len(all), maxTargets-maxClones)] {
		var s scenario.Subscriber
		if i < len(sc.Subscribers) {
			s = sc.Subscribers[i]
		} else {
			name, _ := scenario.GeneratedPhone(i - len(sc.Subscribers))
			s, _ = sc.GeneratedSubscriber(name)
		}
		g.phones, g.numbers = append(g.phones, s.Name), append(g.numbers, cmp.Or(s.Number(), outsideNumber))
	}
	for _, f := range faults {
		if g.IntN(2) == 0 {
			g.faults = append(g.faults, f)
		}
	}
	return g
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) phone() events.Phone { return pick(g, g.phones...) }

// span returns a time from a fraction of the shortest timer to more than most.
func (g *generator) span() time.Duration {
	return pick(g, 10, 100, 300, 700, 1500, 3000, 7000, 15000, time.Duration(70000)) * time.Millisecond
}

// systemOf knows the clones that the generator has made, too.
func (g *generator) systemOf(p events.Phone) events.System {
	return cmp.Or(g.systems[p], g.sc.SystemOf(p))
}

func (g *generator) familyOf(p events.Phone) *family { return families()[g.systemOf(p).HasCard()] }

// add leaves out a step that is not for its phone's system.
func (g *generator) add(s scenario.Step) {
	if !s.Do.Serves(g.systemOf(s.Phone)) || s.Of != "" && (s.Of == s.Phone || !s.Do.Serves(g.systemOf(s.Of))) {
		return
	}
	if s.Of != "" && g.systemOf(s.Phone).Delegated() {
		return // The protocol refuses its next access, however long after healing that comes.
	}
	if s.As != "" {
		g.systems[s.As] = g.systemOf(s.Phone)
	}
	s.Line, s.Times = 0, max(s.Times, 1)
	if g.steps = append(g.steps, s); s.As != "" && g.clones < maxClones {
		g.phones, g.clones = append(g.phones, s.As), g.clones+1
	}
}

// shortenTimers makes rare timeouts common. It leaves alone the timers that repeat for ever.
func (g *generator) shortenTimers() {
	timers := map[string]time.Duration{}
	for range 1 + g.IntN(4) {
		if name := pick(g, g.familyOf(g.phone()).timers...); !slices.Contains([]string{"T3211", "Trand", "Treregister"}, name) {
			timers[name] = pick(g, 200*time.Millisecond, time.Second, 3*time.Second)
		}
	}
	maps.Copy(timers, g.sc.Network.Timers)
	if len(timers) > 0 {
		g.sc.Network.Timers = timers
	}
}

// trouble adds a fault or two, or none.
func (g *generator) trouble() {
	for len(g.faults) > 0 && len(g.phones) > 0 && g.IntN(5) < 2 {
		g.add(pick(g, g.faults...)(g))
	}
}

func (g *generator) improvise(steps int) {
	for i := 0; i < steps && len(g.phones) > 0; i++ {
		g.trouble()
		for _, s := range pick(g, habits...)(g) {
			s.NoWait = s.Do != scenario.Wait && g.IntN(3) == 0
			g.add(s)
		}
	}
}

var faults = []func(*generator) scenario.Step{
	func(g *generator) scenario.Step { return g.radio(scenario.Lose) },
	func(g *generator) scenario.Step { return g.radio(scenario.Lose) },
	func(g *generator) scenario.Step { return g.radio(scenario.Duplicate) },
	func(g *generator) scenario.Step {
		s := g.radio(scenario.Delay)
		s.For = min(g.span(), 3*time.Second)
		return s
	},
	func(g *generator) scenario.Step {
		s := scenario.Step{Do: scenario.Crash, Element: pick(g, g.elements...), For: g.span(), When: pick(g, "", scenario.BeforeCommit, scenario.AfterCommit)}
		if s.When != "" {
			s.Skip = g.IntN(8)
		}
		return s
	},
	func(g *generator) scenario.Step {
		return scenario.Step{Do: scenario.Partition, Element: pick(g, g.elements...), For: g.span()}
	},
	func(g *generator) scenario.Step {
		return scenario.Step{Do: scenario.BusLoss, Percent: pick(g, 10, 30, 60), For: g.span()}
	},
	func(g *generator) scenario.Step {
		return scenario.Step{Do: scenario.FalseBaseStation, Phone: g.phone(), NoWait: g.IntN(2) == 0}
	},
	(*generator).clone,
	func(g *generator) scenario.Step {
		return scenario.Step{Do: scenario.BorrowTMSI, Phone: g.phone(), Of: g.phone()}
	},
}

func (g *generator) radio(do scenario.Action) scenario.Step {
	if g.IntN(3) == 0 {
		return scenario.Step{Do: do, Phone: g.phone(), Event: scenario.AnyEvent, Times: pick(g, 3, 10, 30), Percent: pick(g, 10, 30, 70)}
	}
	p := g.phone()
	return scenario.Step{Do: do, Phone: p, Event: pick(g, g.familyOf(p).airEvents...), Times: pick(g, 1, 1, 2, 4, 5, 16)}
}

func (g *generator) clone() scenario.Step {
	name := events.Phone(fmt.Sprint("sim-clone-", len(g.steps)))
	if g.clones == maxClones || slices.ContainsFunc(castOf(g.sc), func(h Handset) bool { return h.Name == name }) {
		return scenario.Step{Do: scenario.PowerOn, Phone: g.phone(), Cell: pick(g, g.cells...)}
	}
	knows := pick(g, events.KnowsIdentity, events.KnowsSSD, events.KnowsSSD, events.KnowsAKey)
	return scenario.Step{Do: scenario.Clone, Phone: g.phone(), As: name, Knows: knows, Bluffs: g.IntN(2) == 0}
}

type steps = []scenario.Step

// habits are what people and operators do.
var habits = []func(*generator) steps{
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
