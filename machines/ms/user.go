package ms

import (
	"fmt"
	"math/bits"
	"strconv"
	"time"

	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

const (
	userName = "ms.user"

	active engine.State = "active"

	outsideNumber ev.Digits = "5550100"
)

var (
	// The Load event gives these three their durations.
	tLoad = engine.Timer{Name: "Tload", Default: time.Hour}
	tDial = engine.Timer{Name: "Tdial", Default: time.Hour}
	tMove = engine.Timer{Name: "Tmove", Default: time.Hour}

	tPickUp = engine.Timer{Name: "Tpick_up", Default: 3 * time.Second}
	tTalk   = engine.Timer{Name: "Ttalk", Default: time.Minute} // the mean
)

var user = engine.Machine[Phone]{
	Name:   userName,
	Doc:    "A person who calls, answers and moves at random, during a load step.",
	States: []engine.StateSpec{engine.Resting(idle), engine.Waiting(active, tLoad)},
	Rows: rows{
		on[*ev.Load]().To(active).Do(beginLoad).Then(planCall, planMove),
		after(tDial, active).When("phone idle", phoneIdle).Then(callSomeone, planCall),
		after(tDial, active).Then(planCall),
		after(tMove, active).When("phone idle", phoneIdle).Then(moveSomewhere, planMove),
		after(tMove, active).Then(planMove),
		after(tPickUp, active).Then(raise(&ev.Answer{})),
		after(tTalk, active).Then(raise(&ev.HangUp{})),
		after(tLoad, active).To(idle).Then(endLoad),
	},
}

func phoneIdle(s *step) bool { return in(s, idle) }

func beginLoad(s *step, e *ev.Load) {
	s.Record.Load = e
	s.StartFor(tLoad, e.For)
	if isOff(s) {
		s.Raise(&ev.PowerOn{Cell: randomCell(s)})
	}
}

func endLoad(s *step) {
	s.Record.Load = nil
	for _, t := range []engine.Timer{tDial, tMove, tPickUp, tTalk} {
		s.Stop(t)
	}
	if in(s, inCall...) || !s.In(originationName, idle) || isCalled(s) {
		s.Raise(&ev.HangUp{})
	}
}

func planCall(s *step) { plan(s, tDial, s.Record.Load.CallInterval) }
func planMove(s *step) { plan(s, tMove, s.Record.Load.MoveInterval) }

func plan(s *step, t engine.Timer, mean time.Duration) {
	if mean <= 0 {
		s.Stop(t)
		return
	}
	s.StartFor(t, exponential(mean, uint32(s.Random(32))))
}

func callSomeone(s *step) {
	digits, load := outsideNumber, s.Record.Load
	if first, err := strconv.ParseUint(string(load.First), 10, 64); err == nil && load.Phones > 0 && s.Random(1) == 1 {
		digits = ev.Digits(fmt.Sprintf("%010d", first+s.Random(32)%uint64(load.Phones)))
	}
	s.Raise(&ev.Dial{Digits: digits})
	s.StartFor(tTalk, s.Duration(tPickUp)+exponential(s.Duration(tTalk), uint32(s.Random(32))))
}

// alertUser has a user, if there is one, answer. It is the caller who hangs up.
func alertUser(s *step) {
	if s.In(userName, active) {
		s.Stop(tTalk)
		s.Start(tPickUp)
	}
}

func moveSomewhere(s *step) { s.Raise(&ev.Move{Cell: randomCell(s)}) }

func randomCell(s *step) ev.Cell {
	cells := settings(s).Cells()
	return cells[s.Random(32)%uint64(len(cells))]
}

// exponential turns a uniform draw into an exponential one, -mean * ln(u / 2^32). It
// uses integers only, since floating point may round otherwise where a log is replayed.
func exponential(mean time.Duration, u uint32) time.Duration {
	const (
		fraction = 16
		ln2      = 45426 // in units of 2^-16
		longest  = 10 * 365 * 24 * time.Hour
	)
	u = max(u, 1)
	whole := bits.Len32(u) - 1
	log2, x := uint64(whole), uint64(u)<<(31-whole) // x is in [1, 2), in units of 2^-31
	for range fraction {
		x = x * x >> 31
		log2 = log2<<1 | x>>32
		x >>= x >> 32
	}
	hi, lo := bits.Mul64(uint64(min(mean, longest)), (32<<fraction-log2)*ln2)
	return time.Duration(min(hi<<32|lo>>32, uint64(longest)))
}
