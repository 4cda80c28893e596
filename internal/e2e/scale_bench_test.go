//go:build linux

package e2e

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ringback/ringback/bus"
	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/scenario"
)

const (
	crowd  = 3000 // phones that register at once
	turns  = 2    // crowds for each network of a comparison
	warmUp = 100  // phones that register before any is timed
)

// BenchmarkProcesses compares two processes that share the VLR's four partitions with
// one that has them all. The phones, the cells, the HLR and the broker have a process
// each, so the ratio can pass 1 only on a host with cores to spare.
func BenchmarkProcesses(b *testing.B) {
	const partitions = 4
	withVLRs := func(processes int) *rig {
		r := newRig(b, partitions, turns*crowd)
		r.keep(r.broker())
		r.serveEach([]string{"ms", "bs", "hlr"})
		vlrs := r.serveEach(slices.Repeat([]string{"vlr"}, processes))
		r.join()
		eventually(b, "the VLR's partitions are shared evenly", func() bool {
			return !slices.ContainsFunc(vlrs, func(p *process) bool { return r.ownedBy(p) != partitions/processes })
		})
		r.warm()
		return r
	}
	compare(b, "two-processes/s", "one-process/s", func() [2]*rig { return [2]*rig{withVLRs(2), withVLRs(1)} })
}

// BenchmarkReplicas compares three copies of each log with one. Both networks have a
// cluster of three nodes, which fsync to the one disk of TMPDIR.
func BenchmarkReplicas(b *testing.B) {
	withReplicas := func(replicas int) *rig {
		r := newRig(b, 1, turns*crowd)
		r.cluster()
		r.serveEach([]string{"ms", "bs", "vlr", "hlr"}, "--replicas", strconv.Itoa(replicas))
		r.join()
		if replicas == 3 {
			conn := r.connect(bus.Operator)
			defer conn.Close()
			r.leader(conn) // It fails unless there are three copies.
		}
		r.warm()
		return r
	}
	compare(b, "three-replicas/s", "one-replica/s", func() [2]*rig { return [2]*rig{withReplicas(3), withReplicas(1)} })
}

// BenchmarkLatency times power-up registrations, one at a time and each of a new phone,
// with a process for each element that takes part and one broker, which fsyncs.
//
// A sample runs from submitting PowerOn until an observer has the phone's successful
// outcome, which is published once it is stored. It takes in acquiring the cell, T57m
// at its least (1 ms), authentication, the HLR's registration, and a commit and a trip
// over loopback for each hop. It leaves out time on the air, the rest of T57m (20 s in
// the standard), and queueing behind any phone but the one before.
func BenchmarkLatency(b *testing.B) {
	const samples = 500
	var took []time.Duration
	for b.Loop() {
		r := newRig(b, 1, samples)
		r.keep(r.broker())
		r.serveEach([]string{"ms", "bs/n1", "bs/n2", "vlr", "hlr"})
		r.join()
		r.warm()
		for range samples {
			took = append(took, r.register(1))
		}
		r.stop()
	}
	slices.Sort(took)
	b.ReportMetric(0, "ns/op")
	for _, percent := range []int{50, 99} {
		b.ReportMetric(took[(len(took)-1)*percent/100].Seconds()*1000, fmt.Sprintf("p%d-ms", percent))
	}
}

// compare reports the registrations a second of two networks, and the ratio of the first
// to the second. They go in the order A B B A, so that a drift in the host's speed cancels.
func compare(b *testing.B, first, second string, build func() [2]*rig) {
	var took [2]time.Duration
	registered := 0.0
	for b.Loop() {
		rigs := build()
		for turn := range turns {
			for _, i := range []int{turn % 2, 1 - turn%2} {
				took[i] += rigs[i].register(crowd)
			}
			registered += crowd
		}
		for _, r := range rigs {
			r.stop()
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(registered/took[0].Seconds(), first)
	b.ReportMetric(registered/took[1].Seconds(), second)
	b.ReportMetric(took[1].Seconds()/took[0].Seconds(), "ratio")
}

// A rig is a site with one VLR and two cells, whose phones each register once.
type rig struct {
	*site
	off       int // how many phones are yet to be switched on
	processes []*process
	client    *bus.Client
	observer  *nats.Conn
	outcomes  *nats.Subscription
}

func newRig(b *testing.B, partitions, phones int) *rig {
	s := &site{t: b, data: filepath.Join(b.TempDir(), "net"), head: fmt.Sprintf(`
network: {vlrs: {north: [n1, n2]}, partitions: %d, timers: {%s}}
subscribers: [{generate: %d}]
`, partitions, patientTimers(map[string]time.Duration{"T57m": time.Millisecond}), warmUp+phones)}
	return &rig{site: s.init(), off: warmUp + phones}
}

func (r *rig) keep(p *process) *process {
	r.processes = append(r.processes, p)
	return p
}

func (r *rig) cluster() {
	routes, urls := []string{freeAddress(r.t), freeAddress(r.t), freeAddress(r.t)}, []string(nil)
	for i, name := range []string{"a", "b", "c"} {
		r.keep(r.broker("--node", name, "--cluster", routes[i], "--routes", strings.Join(routes, ",")))
		urls = append(urls, r.url)
	}
	r.url = strings.Join(urls, ",")
}

// serveEach starts a process for each name.
func (r *rig) serveEach(names []string, flags ...string) (started []*process) {
	for _, name := range names {
		started = append(started, r.keep(r.serve(append([]string{name}, flags...)...)))
	}
	return started
}

// join connects, and waits until every partition is served.
func (r *rig) join() {
	var err error
	r.client, r.observer = r.operator(), r.connect(bus.Observer)
	r.outcomes, err = r.observer.SubscribeSync("ringback.default.ms.*.Outcome")
	check(r.t, err)
	check(r.t, r.observer.Flush())
	ready(r.t, r.client, nil)
}

func (r *rig) ownedBy(p *process) (partitions int) {
	all, err := r.client.Status(r.t.Context())
	check(r.t, err)
	for _, s := range all {
		if s.Ready && p.owns(s) {
			partitions++
		}
	}
	return partitions
}

// warm outlasts provisioning, since the first phones to register are the last to be
// provisioned, and the half second for which a new owner holds its timers.
func (r *rig) warm() { r.register(warmUp) }

// register switches n phones on at once, and returns how long it is until all have
// registered. Any other outcome fails the benchmark.
func (r *rig) register(n int) time.Duration {
	sys, cells := network.Machines(), []events.Cell{"n1", "n2"}
	requests, waiting := make([]engine.Request, n), make(map[events.Phone]bool, n)
	for i := range requests {
		r.off--
		phone, _ := scenario.GeneratedPhone(r.off)
		request, err := sys.NewRequest(phone.Address(), &events.PowerOn{Cell: cells[r.off%len(cells)]})
		check(r.t, err)
		requests[i], waiting[phone] = request, true
	}
	ctx, cancel := context.WithTimeout(r.t.Context(), patience)
	defer cancel()
	began := time.Now()
	check(r.t, r.client.Submit(ctx, requests...))
	for len(waiting) > 0 {
		m, err := r.outcomes.NextMsgWithContext(ctx)
		if err != nil {
			r.t.Fatalf("%d of %d phones have not registered: %v", len(waiting), n, err)
		}
		seen, err := bus.ParseEvent(m.Data)
		check(r.t, err)
		e, err := sys.Decode(seen.Payload)
		check(r.t, err)
		o, ok := e.(*events.Outcome)
		if !ok || *o != *events.Ended(o.Phone, events.ProcRegistration, "") {
			r.t.Fatalf("a phone reports %+v", e)
		}
		delete(waiting, o.Phone)
	}
	return time.Since(began)
}

// stop frees the host for the next iteration, which cleanups would not.
func (r *rig) stop() {
	r.client.Close()
	r.observer.Close()
	for _, p := range r.processes {
		p.kill()
	}
}
