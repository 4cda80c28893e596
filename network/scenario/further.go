package scenario

import (
	"errors"
	"io/fs"

	"github.com/ringback/ringback/events"
)

// LoadSteps reads further steps for the network of s: a list of them, or a file with the
// key steps, whose network and subscribers count for nothing. They may name the clones as
// well as the phones of s. Every error is an [*Error].
func (s *Scenario) LoadSteps(path string, clones []events.Phone, v Vocabulary) ([]Step, error) {
	data, err := readFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // Error names the file already
	}
	more := Scenario{Network: s.Network}
	if err == nil {
		err = s.reader(clones, v).furtherSteps(data, &more)
	}
	if e, ok := errors.AsType[*Error](err); ok {
		e.File = path
	} else if err != nil {
		err = &Error{File: path, Err: err}
	}
	return more.Steps, err
}

func (r *reader) furtherSteps(data []byte, s *Scenario) error {
	text, err := decode(data)
	if err != nil {
		return err
	}
	n, err := parseYAML(text)
	if err != nil {
		return err
	}
	if steps := n.get("steps"); steps != nil {
		n = steps
	}
	if n.kind != list && n.kind != null {
		return n.errorf("must be a list of steps, or have one under the key steps")
	}
	return readSteps(r, n, s)
}

// reader returns one that has read the network and subscribers of s, and the clones.
func (s *Scenario) reader(clones []events.Phone, v Vocabulary) *reader {
	r := newReader(v)
	r.generated, r.cohorts = s.Generated, s.Cohorts
	for _, sub := range s.Subscribers {
		r.phones[string(sub.Name)], r.systems[sub.Name] = 0, sub.System
	}
	for _, name := range clones {
		r.phones[string(name)] = 0
	}
	r.addCells(s.Network)
	return r
}
