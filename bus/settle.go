package bus

import (
	"context"
	"errors"

	"github.com/ringback/ringback/engine"
)

// A status is what a runner last said of its node. It says that it is busy before each
// commit, so while none is busy the counts of all are those of their logs.
type status struct {
	busy           bool
	sent, received uint64
	deadline       engine.Time
	timed          bool
}

// Settle waits until no event is in flight, no seed or input waits and no timer is due.
// It then returns the earliest deadline, or false if no timer runs. It does not wait for
// a [Client.Submit] that has yet to return.
//
// The host must run every partition of its system, on a [VirtualClock].
func (h *Host) Settle(ctx context.Context) (next engine.Time, ok bool, err error) {
	if nodes := h.cfg.Nodes; h.cfg.Clock == nil || len(nodes) == 0 || len(nodes) != len(nodes[0].System.Partitions()) {
		return 0, false, errors.New("only a host that runs every partition on a virtual clock can settle")
	}
	for {
		all, wait, err := h.watch()
		if wait == nil {
			return all.deadline, all.timed, err
		}
		select {
		case <-wait:
		case <-h.done:
		case <-ctx.Done():
			return 0, false, ctx.Err()
		}
	}
}

// watch returns the status of a quiet host, or else a channel to wait on.
func (h *Host) watch() (status, <-chan struct{}, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.err != nil {
		return status{}, nil, h.err
	}
	if all := h.sum(); !all.busy {
		return all, nil, nil
	}
	if h.settled == nil {
		h.settled = make(chan struct{})
	}
	return status{}, h.settled, nil
}

func (h *Host) report(r *runner, s status) {
	h.mu.Lock()
	defer h.mu.Unlock()
	r.status = s
	if h.settled != nil && !s.busy && !h.sum().busy {
		close(h.settled)
		h.settled = nil
	}
}

// sum returns the status of the host as a whole.
func (h *Host) sum() (all status) {
	for _, r := range h.runners {
		s := r.status
		if s.busy {
			return s
		}
		all.sent, all.received = all.sent+s.sent, all.received+s.received
		if s.timed && (!all.timed || s.deadline < all.deadline) {
			all.deadline, all.timed = s.deadline, true
		}
	}
	all.busy = all.sent != all.received || all.timed && all.deadline <= h.now()
	return all
}
