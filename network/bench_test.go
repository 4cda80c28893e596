package network_test

import (
	"testing"
	"time"

	"github.com/ringback/ringback/bus"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network"
)

// BenchmarkRegistration has 10,000 phones register at once, with fsync. The baseline,
// taken in the same run, stores one JetStream message for each transition and does
// nothing else.
func BenchmarkRegistration(b *testing.B) {
	const phones, baselineRecords, recordSize = 10_000, 5000, 128
	sc := parse(b, "subscribers: [{generate: 10000}]\nsteps: [{do: load, for: 1s}]")
	var (
		transitions uint64
		elapsed     time.Duration
	)
	for b.Loop() {
		var start time.Time
		dir := b.TempDir()
		check(b, network.Run(b.Context(), sc, dir, network.RunOptions{
			Started:  func(bus.Endpoint) error { start = time.Now(); return nil },
			Stopping: func() { elapsed += time.Since(start) },
		}))
		b.StopTimer()
		report, err := open(b, dir).Replay(b.Context(), "", nil)
		check(b, err)
		if got := report.Totals.Procedures[events.ProcRegistration].Success; got != phones {
			b.Fatalf("%d phones have registered", got)
		}
		transitions += report.Transitions - (2*phones + 1) // Provisioning came before the start.
		b.StartTimer()
	}
	server, err := bus.StartServer(bus.ServerOptions{Dir: b.TempDir()})
	check(b, err)
	defer server.Close()
	took, err := bus.Baseline(b.Context(), server.Endpoint(), baselineRecords, recordSize)
	check(b, err)

	rate, baseline := float64(transitions)/elapsed.Seconds(), baselineRecords/took.Seconds()
	b.ReportMetric(rate, "transitions/s")
	b.ReportMetric(baseline, "baseline/s")
	b.ReportMetric(rate/baseline, "ratio")
}
