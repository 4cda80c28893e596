package inspector

import (
	"slices"

	"github.com/ringback/ringback/engine"
)

// A diagram is an [engine.Table] in JSON. The page lays it out.
type diagram struct {
	Name   string  `json:"name"`
	Doc    string  `json:"doc"`
	States []state `json:"states"`
	// Any names the node from which the rows of every state start, if there is one.
	Any   engine.State `json:"any,omitempty"`
	Edges []edge       `json:"edges"`
	Rows  []row        `json:"rows"`
}

type state struct {
	Name    engine.State `json:"name"`
	Timeout string       `json:"timeout,omitempty"`
}

type edge struct {
	From   engine.State `json:"from"`
	To     engine.State `json:"to"`
	Labels []string     `json:"labels"`
}

type row struct {
	From   []engine.State `json:"from,omitempty"`
	Label  string         `json:"label"`
	To     engine.State   `json:"to,omitempty"`
	Ignore bool           `json:"ignore,omitempty"`
}

func newDiagram(t *engine.Table) diagram {
	d := diagram{Name: t.Name, Doc: t.Doc}
	for _, s := range t.States {
		d.States = append(d.States, state{s.Name, s.Timeout.Name})
	}
	for _, e := range t.Edges() {
		d.Edges = append(d.Edges, edge(e))
		if !slices.ContainsFunc(d.States, func(s state) bool { return s.Name == e.From }) {
			d.Any = e.From
		}
	}
	for _, r := range t.Rows {
		d.Rows = append(d.Rows, row{r.From, r.Label(), r.To, r.Ignore})
	}
	return d
}
