package network

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network/store"
)

// A Recording is a network's logs, with the machines that wrote them.
type Recording struct {
	*store.Logs
	Setup  Setup
	System *engine.System
}

// Open opens a data folder, running or not, or an export. It writes nothing.
func Open(ctx context.Context, path string, opts store.Options) (*Recording, error) {
	logs, err := store.Open(ctx, path, opts)
	if err != nil {
		return nil, err
	}
	r := &Recording{Logs: logs}
	if r.Setup, err = ReadSetup(logs.Manifest); err == nil {
		r.System, err = r.Setup.System()
	}
	if err != nil {
		return nil, errors.Join(err, logs.Close())
	}
	return r, nil
}

// Each calls visit with every commit in merged order, until it returns an error.
func (r *Recording) Each(ctx context.Context, visit func(*engine.Commit) error) error {
	m := r.Merge()
	defer m.Close()
	for ctx.Err() == nil {
		c, err := m.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(c)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// eachAhead is Each, with the next commits opened and decoded on another core.
func (r *Recording) eachAhead(ctx context.Context, visit func(*engine.Commit) error) (err error) {
	const batchTransitions = 256
	reading, stop := context.WithCancel(ctx)
	defer stop()
	var readErr error
	batches := make(chan []*engine.Commit, 2)
	go func() {
		defer close(batches)
		var batch []*engine.Commit
		size := 0
		readErr = r.Each(reading, func(c *engine.Commit) error {
			batch = append(batch, c)
			if size += 1 + len(c.Transitions); size >= batchTransitions {
				batches <- batch
				batch, size = nil, 0
			}
			return nil
		})
		batches <- batch
	}()
	for batch := range batches { // to the end, so that the reader has closed the logs
		for i := 0; i < len(batch) && err == nil; i++ {
			if err = visit(batch[i]); err != nil {
				stop()
			}
		}
	}
	return cmp.Or(err, readErr)
}

// Replay runs every action again and compares what it does with the log. If algorithm
// is not empty, it serves every subscriber in place of the logged ones. Unless it is nil,
// progress sees each commit that has been verified. With an [*engine.Divergence], the
// report is of the commits before it.
func (r *Recording) Replay(ctx context.Context, algorithm events.Algorithm, progress func(*engine.Commit)) (Report, error) {
	sys := r.System
	if algorithm != "" {
		setup := r.Setup
		setup.Override = algorithm
		var err error
		if sys, err = setup.System(); err != nil {
			return Report{}, err
		}
	}
	replayer, summary := engine.NewReplayer(sys), NewSummary(sys)
	err := r.eachAhead(ctx, func(c *engine.Commit) error {
		if err := replayer.Verify(c); err != nil {
			return err
		}
		summary.Add(c)
		if progress != nil {
			progress(c)
		}
		return nil
	})
	// Nothing has diverged then: this program just cannot tell.
	if unknown, ok := errors.AsType[*auth.UnknownAlgorithmError](err); ok {
		err = unknown
	}
	return summary.Report(), err
}
