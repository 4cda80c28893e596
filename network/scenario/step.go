package scenario

import (
	"time"

	"github.com/ringback/ringback/events"
)

// Action is what a step does: the value of its "do" key.
type Action string

// The actions.
const (
	PowerOn   Action = "power_on"
	PowerOff  Action = "power_off"
	Move      Action = "move"
	Dial      Action = "dial"
	CallIn    Action = "call_in"
	DataBurst Action = "data_burst"
	Answer    Action = "answer"
	HangUp    Action = "hang_up"
	Challenge Action = "challenge"
	UpdateSSD Action = "update_ssd"
	Clone     Action = "clone"
	Lose      Action = "lose"
	Wait      Action = "wait"
	RunLoad   Action = "load" // not Load, which is the function that reads a file
	Expect    Action = "expect"
)

// Step is one line of the script. Fields that the file does not give are zero,
// except Times.
type Step struct {
	Line   int
	Do     Action
	NoWait bool // go on without waiting for the procedures that the step starts
	Phone  events.Phone
	Cell   events.Cell

	Digits, From events.Digits // Dial and CallIn

	Text string // DataBurst

	As    events.Phone // Clone
	Knows events.Knowledge

	Event string // Lose
	Times int    // 1 by default

	For                        time.Duration // Wait and RunLoad
	CallsPerHour, MovesPerHour float64

	State, Substate, Procedure, Result, Reason string // Expect
}

// String returns the step as it would be typed, on one line in flow style.
func (s Step) String() string {
	return flowMap(stepKeysOf[s.Do].changes(&s, &blankStep))
}
