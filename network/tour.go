package network

import (
	_ "embed"

	"github.com/ringback/ringback/network/scenario"
)

//go:embed tour.yaml
var tour []byte

// Tour returns the built-in scenario, which takes two phones through all five IS-95 procedures.
func Tour() (*scenario.Scenario, error) { return scenario.Parse("tour.yaml", tour, Vocabulary()) }
