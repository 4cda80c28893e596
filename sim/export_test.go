package sim

import "github.com/ringback/ringback/engine"

// Cover returns an observer that adds the rows of each commit to c.
func (c *Coverage) Cover(sys *engine.System) func(*engine.Commit) {
	c.Merge(newCoverage(sys))
	return func(commit *engine.Commit) { c.add(sys, commit) }
}
