package bus

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ringback/ringback/engine"
)

// ErrClosed says that the host has been closed.
var ErrClosed = errors.New("the host is closed")

// closeGrace is how long Close waits for an append that is in flight.
const closeGrace = 5 * time.Second

// HostConfig is what a [Host] needs.
type HostConfig struct {
	Endpoint Endpoint
	Network  string
	// Nodes are the partitions to run. The host fills in their Log, Bus and Key. Each
	// Observe is called on its own node's goroutine.
	Nodes []engine.NodeConfig
	// Keys holds the keyring of each element in Nodes.
	Keys map[engine.ElementName]Keyring
	// Clock is nil for the wall clock.
	Clock *VirtualClock
	// Logger may be nil, for silence.
	Logger *slog.Logger
	// Replicas is how many copies JetStream keeps of the streams that the host makes. Zero
	// means one.
	Replicas int
	// Shared has the host take partitions by lease, take snapshots and outlast outages.
	// It needs the wall clock.
	Shared bool
	// Committed, if set, is told how long each append took, on the node's goroutine.
	Committed func(p engine.Partition, took time.Duration)
}

// A Host runs nodes, each with a goroutine and a connection of its own. If one fails,
// they all stop. Its methods are safe for concurrent use.
type Host struct {
	cfg     HostConfig
	runners []*runner
	running sync.WaitGroup
	abort   context.CancelFunc
	done    chan struct{}
	closing sync.Once

	mu      sync.Mutex
	err     error         // why done is closed
	settled chan struct{} // if not nil, is closed when the host is next found quiet
}

// StartHost makes the streams that are missing, and starts each node from its log. The
// context bounds only the start.
func StartHost(ctx context.Context, cfg HostConfig) (*Host, error) {
	if err := cfg.check(); err != nil {
		return nil, err
	}
	if cfg.Logger == nil {
		cfg.Logger = slog.New(slog.DiscardHandler)
	}
	life, abort := context.WithCancel(context.WithoutCancel(ctx))
	h := &Host{cfg: cfg, abort: abort, done: make(chan struct{})}
	for _, node := range cfg.Nodes {
		h.runners = append(h.runners, &runner{
			host: h, cfg: node, calls: make(chan func()), status: status{busy: true},
			mail: mailbox{bell: newDoorbell(), log: cfg.Logger.With("partition", node.Partition.String())},
		})
	}
	// All listen before any speaks, so that a restart loses no signal.
	for _, phase := range []func(*runner, context.Context) error{(*runner).connect, (*runner).start} {
		g, ctx := errgroup.WithContext(ctx)
		for _, r := range h.runners {
			g.Go(func() error { return phase(r, ctx) })
		}
		if err := g.Wait(); err != nil {
			_ = h.Close() // It has nothing to add to err.
			return nil, err
		}
	}
	for _, r := range h.runners {
		h.running.Go(func() {
			if err := r.run(life); err != nil {
				h.fail(err)
			}
		})
	}
	return h, nil
}

func (cfg *HostConfig) check() error {
	if cfg.Network == "" {
		return errNoNetwork
	}
	seen := map[engine.Partition]bool{}
	for _, node := range cfg.Nodes {
		p := node.Partition
		switch {
		case node.System == nil || !slices.Contains(node.System.Partitions(), p):
			return fmt.Errorf("%s is not a partition of its system", p)
		case p.Element == Operator:
			return fmt.Errorf("an element may not be named %s", Operator)
		case seen[p]:
			return fmt.Errorf("%s is listed twice", p)
		}
		seen[p] = true
		if err := cfg.Keys[p.Element].check(node.System, p.Element); err != nil {
			return fmt.Errorf("the keyring of %s: %w", p.Element, err)
		}
		for peer, ring := range cfg.Keys {
			if key, ok := ring.Links[p.Element]; ok && key != cfg.Keys[p.Element].Links[peer] {
				return fmt.Errorf("%s and %s have different keys for their link", p.Element, peer)
			}
		}
	}
	return nil
}

func (h *Host) now() engine.Time {
	if h.cfg.Clock != nil {
		return h.cfg.Clock.Now()
	}
	return engine.TimeOf(time.Now())
}

// fail stops every node. The first reason stands.
func (h *Host) fail(err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.err == nil {
		h.err = err
		close(h.done)
	}
}

// Done returns a channel that is closed when a node has failed or Close has been called.
func (h *Host) Done() <-chan struct{} { return h.done }

// Err returns nil while the host runs, and then a node's fatal error or [ErrClosed].
func (h *Host) Err() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.err
}

// Close lets each node finish the commit that it is making, and stops it. It returns the
// fatal error of a node that had failed.
func (h *Host) Close() error {
	h.closing.Do(func() {
		h.fail(ErrClosed)
		defer h.abort()
		defer time.AfterFunc(closeGrace, h.abort).Stop()
		h.running.Wait()
		for _, r := range h.runners {
			r.disconnect()
		}
	})
	if err := h.Err(); !errors.Is(err, ErrClosed) {
		return err
	}
	return nil
}

// Inspect calls f with the state of p, between two commits. The node waits for f, which
// must not change the state or keep it.
func (h *Host) Inspect(ctx context.Context, p engine.Partition, f func(*engine.Fold)) error {
	i := slices.IndexFunc(h.runners, func(r *runner) bool { return r.cfg.Partition == p })
	if i < 0 {
		return fmt.Errorf("this host does not run %s", p)
	}
	r, called := h.runners[i], make(chan struct{})
	select {
	case r.calls <- func() { f(r.node.State()); close(called) }:
		<-called
		return nil
	case <-h.done:
		return h.Err()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Stats counts the messages that did not reach a running host's nodes.
type Stats struct {
	Rejected uint64 // did not parse or authenticate, or were for another partition
	Dropped  uint64 // found a queue full, and are sent again
}

// Stats returns the counts since the host started.
func (h *Host) Stats() Stats {
	var s Stats
	for _, r := range h.runners {
		s.Rejected += r.mail.rejected.Load()
		s.Dropped += r.mail.dropped.Load()
		for _, sub := range r.subs {
			if n, err := sub.Dropped(); err == nil {
				s.Dropped += uint64(n)
			}
		}
	}
	return s
}
