package scenario

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/ringback/ringback/events"
)

// Load reads and checks the scenario file at path. Every error is an [*Error].
func Load(path string, v Vocabulary) (*Scenario, error) {
	data, err := readFile(path)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err // Error names the file already
		}
		return nil, &Error{File: path, Err: err}
	}
	return Parse(path, data, v)
}

func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, errors.New("is a directory, not a scenario file")
	}
	// One byte more than Parse takes, so that it refuses the file instead of reading a part.
	return io.ReadAll(io.LimitReader(f, maxEncodedBytes+1))
}

// Parse reads and checks a scenario, in UTF-8, UTF-16 or UTF-32. Its algorithms
// must be registered with package auth. Every error is an [*Error] that names file.
func Parse(file string, data []byte, v Vocabulary) (*Scenario, error) {
	s, err := parse(data, v)
	if err != nil {
		if e, ok := errors.AsType[*Error](err); ok {
			e.File = file
		}
		return nil, err
	}
	s.File = file
	return s, nil
}

func parse(data []byte, v Vocabulary) (*Scenario, error) {
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	root, err := parseYAML(text)
	if err != nil {
		return nil, err
	}
	r := newReader(v)
	s := &Scenario{Network: defaultNetwork()}
	if err := fileKeys.read(r, root, "a scenario", s); err != nil {
		return nil, err
	}
	// Aliases let a small file stand for a large one, which Marshal could write
	// but Parse could not read back.
	if err := checkSize(string(s.Marshal())); err != nil {
		return nil, startOfFile.errorf("written out in full, the scenario %w", err)
	}
	return s, nil
}

// reader holds the names that the file has declared so far.
type reader struct {
	vocabulary     Vocabulary
	phones         map[string]int                 // the line of each subscriber and clone
	systems        map[events.Phone]events.System // of those for which it is known
	numbers, imsis identities
	cells          map[string]bool
	elements       []string
	generated      int
	cohorts        []Cohort
}

func newReader(v Vocabulary) *reader {
	return &reader{
		vocabulary: v, phones: map[string]int{}, systems: map[events.Phone]events.System{},
		numbers: identities{}, imsis: identities{}, cells: map[string]bool{},
	}
}

// systemOf returns "" for a clone that the reader has only been told the name of.
func (r *reader) systemOf(p events.Phone) events.System {
	if n := generatedNumber(string(p)); n > 0 {
		return generatedSystem(r.cohorts, n)
	}
	return r.systems[p]
}

var fileKeys = keys[Scenario]{
	{name: "network", read: readNetwork, write: writeNetwork},
	{name: "subscribers", read: readSubscribers, write: writeSubscribers},
	{name: "steps", read: readSteps, write: writeSteps},
}

func readNetwork(r *reader, n *node, s *Scenario) error {
	return networkKeys.read(r, n, "the network", &s.Network)
}

func readSubscribers(r *reader, n *node, s *Scenario) error {
	return n.each(func(item *node) error { return r.subscriber(s, item) })
}

func (r *reader) addCells(n Network) {
	r.elements = []string{string(events.MS), string(events.HLR), string(events.KDS)}
	for _, hlr := range n.HLRs {
		r.elements = append(r.elements, string(hlr.Element()))
	}
	for _, vlr := range n.VLRs {
		r.elements = append(r.elements, string(vlr.Name.Element()))
		for _, cell := range vlr.Cells {
			r.cells[string(cell)] = true
			r.elements = append(r.elements, string(cell.Element()))
		}
	}
}

func readSteps(r *reader, n *node, s *Scenario) error {
	r.addCells(s.Network)
	return n.each(func(item *node) error {
		step, err := r.step(item)
		s.Steps = append(s.Steps, step)
		return err
	})
}
