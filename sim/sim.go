package sim

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/scenario"
	"github.com/ringback/ringback/network/store"
)

// epoch is when every simulation starts.
var epoch = engine.TimeOf(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC))

// Options adjust a simulation.
type Options struct {
	Seed uint64
	// Observe, if set, sees every commit, in merged order.
	Observe func(*engine.System, *engine.Commit)
}

// stream returns one of a seed's independent sources of randomness.
func stream(seed uint64, purpose string) *rand.ChaCha8 {
	return rand.NewChaCha8(sha256.Sum256(fmt.Append(nil, seed, " ", purpose)))
}

// Run simulates a scenario. The report is of what has happened, even with a [*network.StepError].
func Run(ctx context.Context, sc *scenario.Scenario, opts Options) (network.Report, error) {
	plan, err := network.NewPlan(sc, stream(opts.Seed, "plan"))
	if err != nil {
		return network.Report{}, err
	}
	manifest := store.Manifest{Run: uuid.NewSHA1(uuid.Nil, fmt.Append(nil, opts.Seed)), Setup: plan.Setup}
	setup, err := network.ReadSetup(manifest)
	if err != nil {
		return network.Report{}, err
	}
	sys, err := setup.System()
	if err != nil {
		return network.Report{}, err
	}
	driver := network.NewDriver(sc, setup, sys, stream(opts.Seed, "steps"))
	w := &world{sys: sys, now: epoch, schedule: rand.New(stream(opts.Seed, "schedule")), hostOf: map[engine.Partition]*host{}}
	draws := stream(opts.Seed, "draws")
	for _, e := range plan.Elements {
		for _, cfg := range network.NodeConfigs(sys, manifest, e.Name, plan.Seeds[e.Name]) {
			cfg.Random, cfg.Observe = draws, func(c *engine.Commit) {
				if driver.Observe(c); opts.Observe != nil {
					opts.Observe(sys, c)
				}
			}
			if err := w.add(ctx, cfg); err != nil {
				return network.Report{}, err
			}
		}
	}
	if err = w.settle(ctx); err == nil {
		err = driver.Drive(ctx, w, sc.Steps)
	}
	return driver.Report(), err
}
