package bus

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Baseline stores count records of size bytes the obvious way, one JetStream message
// each, pipelined, and returns how long that took. It is what benchmarks compare group
// commits with. The server fsyncs each message unless it has [ServerOptions.NoSync].
func Baseline(ctx context.Context, e Endpoint, count, size int) (time.Duration, error) {
	const name, window = "ringback-baseline", 256
	conn, err := e.Connect()
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return 0, err
	}
	if _, err := js.CreateStream(ctx, jetstream.StreamConfig{Name: name, Storage: jetstream.FileStorage}); err != nil {
		return 0, err
	}
	var acks [window]jetstream.PubAckFuture
	data, start := make([]byte, size), time.Now()
	for i := range count + window {
		if i >= window {
			select {
			case <-acks[i%window].Ok():
			case err = <-acks[i%window].Err():
			case <-ctx.Done():
				err = ctx.Err()
			}
		}
		if err == nil && i < count {
			acks[i%window], err = js.PublishAsync(name, data)
		}
		if err != nil {
			return 0, fmt.Errorf("storing the baseline's records: %w", err)
		}
	}
	elapsed := time.Since(start)
	return elapsed, js.DeleteStream(ctx, name)
}
