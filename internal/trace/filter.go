package trace

import (
	"strings"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
)

// A Directory learns from a log which subscription each handset has.
type Directory struct {
	sys     *engine.System
	numbers map[events.Phone]events.MIN
}

// NewDirectory returns a directory that knows no phone yet.
func NewDirectory(sys *engine.System) *Directory {
	return &Directory{sys: sys, numbers: map[events.Phone]events.MIN{}}
}

// Learn takes account of the next transition.
func (d *Directory) Learn(t *engine.Transition) {
	if t.Input.Type != "AddSubscriber" && t.Input.Type != "AddHandset" {
		return
	}
	switch e, _ := d.sys.Decode(t.Input.Payload); e := e.(type) {
	case *events.AddSubscriber:
		if !d.Knows(e.Phone) {
			d.numbers[e.Phone] = e.MIN
		}
	case *events.AddHandset:
		d.numbers[events.Phone(t.ID)] = e.MIN
	}
}

// Knows reports whether the log has had such a phone so far.
func (d *Directory) Knows(p events.Phone) bool { return d.numbers[p] != "" }

// Owns reports whether an entity is the handset p, or a record of it or its subscription.
func (d *Directory) Owns(p events.Phone, kind, id string) bool {
	switch kind {
	case events.KindPhone, events.KindMobile:
		return id == string(p)
	case events.KindVisitor, events.KindSubscriber:
		return id == string(d.numbers[p])
	}
	return false
}

// Concerns reports whether t is about the handset p. What a clone does to a
// subscription's records concerns the real phone too.
func (d *Directory) Concerns(p events.Phone, t *engine.Transition) bool {
	if d.Owns(p, t.Kind, t.ID) {
		return true
	}
	if t.Kind != events.KindCell {
		return false
	}
	e, _ := d.sys.Decode(t.Input.Payload)
	return phoneOf(e) == p
}

// A Filter picks transitions. Its zero value picks all.
type Filter struct {
	Phone events.Phone
	// Element is a name such as bs/n1, or bs or vlr for all of that sort.
	Element engine.ElementName
	// Failures picks only what has [Failed].
	Failures bool
}

// Match reports whether the filter picks t, one of c's transitions.
func (f Filter) Match(d *Directory, c *engine.Commit, t *engine.Transition) bool {
	return f.MatchElement(c.Partition.Element) && (f.Phone == "" || d.Concerns(f.Phone, t)) && (!f.Failures || Failed(d.sys, t))
}

// MatchElement reports whether the filter picks any transitions of an element.
func (f Filter) MatchElement(name engine.ElementName) bool {
	sort, _, _ := strings.Cut(string(name), "/")
	return f.Element == "" || f.Element == name || string(f.Element) == sort
}
