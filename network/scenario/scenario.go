// Package scenario reads, checks and writes scenario files: the YAML that
// describes a network, its subscribers and the steps to take them through.
//
// A scenario that loads is consistent: every phone, cell, timer and algorithm
// that it names exists. Any other file gives an [Error] with a line and a cause.
// docs/scenarios.md is the reference of the format.
package scenario

import (
	"time"

	"github.com/ringback/ringback/events"
)

// Scenario is a checked scenario file, with its defaults filled in.
type Scenario struct {
	File        string
	Network     Network
	Subscribers []Subscriber
	Generated   int // how many phones there are besides Subscribers; see [GeneratedPhone]
	Steps       []Step
}

// Network holds the settings and the layout of a network.
type Network struct {
	Name            string
	Algorithm       events.Algorithm // for subscribers who name none
	Authentication  bool             // AUTH = 01
	SSDShared       bool             // whether a VLR gets the SSD and checks accesses itself
	VLRs            []VLR            // in file order, and never empty
	Timers          map[string]time.Duration
	TrafficChannels int // in each cell
	Partitions      int // of each element
}

// VLR is a visitor location register and the cells that it serves.
type VLR struct {
	Name  events.VLR
	Cells []events.Cell
}

// Subscriber is a subscription and the handset that goes with it.
type Subscriber struct {
	Name     events.Phone
	Home     events.Credentials // what the home network holds
	Handset  events.Credentials // Home, with the file's handset overrides applied
	Unsigned bool               // the handset sends no AUTHR
}

// Vocabulary lists the names that the machines know. The caller supplies it, so
// that this package neither imports the machines nor repeats their tables.
type Vocabulary struct {
	Timers, AirEvents, States, Substates, Procedures []string
}
