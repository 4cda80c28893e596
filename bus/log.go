package bus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"sync"

	"github.com/google/uuid"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ringback/ringback/engine"
)

// Keys in the metadata of a log's stream.
const (
	partitionsKey = "ringback.partitions"
	runKey        = "ringback.run"
)

// A logSpec describes an element's stream.
type logSpec struct {
	network              string
	element              engine.ElementName
	run                  uuid.UUID
	partitions, replicas int
}

// makeStream makes the element's stream, or checks the one that exists.
func makeStream(ctx context.Context, js jetstream.JetStream, spec logSpec) (jetstream.Stream, error) {
	count := strconv.Itoa(spec.partitions)
	// AllowDirect stays off: a direct get may be answered by a stale replica.
	stream, err := openStream(ctx, js, jetstream.StreamConfig{
		Name: streamName(spec.network, spec.element), Subjects: []string{elementPrefix(logRoot, spec.network, spec.element) + "*"},
		Storage: jetstream.FileStorage, Replicas: spec.replicas, Discard: jetstream.DiscardNew, DenyDelete: true, DenyPurge: true,
		Metadata: map[string]string{partitionsKey: count, runKey: spec.run.String()},
	})
	if err != nil {
		return nil, fmt.Errorf("opening the stream of %s: %w", spec.element, err)
	}
	has := stream.CachedInfo().Config.Metadata
	if run, ok := has[runKey]; ok && run != spec.run.String() {
		return nil, fmt.Errorf("the log of %s belongs to another network that is also named %q: its run is %s, and this one is %s",
			spec.element, spec.network, run, spec.run)
	}
	if has[partitionsKey] != count {
		return nil, fmt.Errorf("the log of %s has %s partitions, and cannot change to %s", spec.element, has[partitionsKey], count)
	}
	return stream, nil
}

// openStream leaves a stream that exists as it is, so an operator's changes stand.
func openStream(ctx context.Context, js jetstream.JetStream, cfg jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := js.Stream(ctx, cfg.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = js.CreateStream(ctx, cfg)
	}
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		return js.Stream(ctx, cfg.Name)
	}
	return stream, err
}

// A streamLog is one subject of a stream. Its positions are stream sequences.
type streamLog struct {
	*session
	stream  jetstream.Stream
	subject string
	lease   *lease
}

// Append implements [engine.Log]. It outlasts an outage, for as long as ctx allows.
func (l *streamLog) Append(ctx context.Context, after engine.Position, data []byte) (at engine.Position, err error) {
	err = l.retry(ctx, func(ctx context.Context) error {
		if err := l.lease.await(ctx); err != nil {
			return err
		}
		ack, err := l.js.Publish(ctx, l.subject, data, jetstream.WithExpectLastSequencePerSubject(uint64(after)), jetstream.WithRetryAttempts(0))
		if err == nil {
			at = engine.Position(ack.Sequence)
		}
		if errorCode(err) != jetstream.JSErrCodeStreamWrongLastSequence {
			return err
		}
		// An earlier try may have landed.
		next, err := l.first(ctx, after+1)
		switch {
		case errors.Is(err, io.EOF):
			return fmt.Errorf("the stream has lost the commit at position %d", after)
		case err == nil && !bytes.Equal(next.Data, data):
			return engine.ErrFenced
		}
		at = next.Position
		return err
	})
	return at, err
}

// first asks the stream's leader for the first commit at or after from, or io.EOF.
func (l *streamLog) first(ctx context.Context, from engine.Position) (engine.Stored, error) {
	m, err := l.stream.GetMsg(ctx, uint64(from), jetstream.WithGetMsgSubject(l.subject))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return engine.Stored{}, io.EOF
	} else if err != nil {
		return engine.Stored{}, err
	}
	return engine.Stored{Position: engine.Position(m.Sequence), Data: m.Data}, nil
}

// Read implements [engine.Log].
func (l *streamLog) Read(from engine.Position) engine.Reader {
	return &streamReader{log: l, from: max(from, 1), stride: 1}
}

const (
	maxLanes = 32
	// readAheadSize is about how many bytes a reader holds.
	readAheadSize = 4 << 20
)

// A streamReader asks for commits by position, several at a time. It makes no consumer:
// the server keeps nothing for it, and only the leader says where the log ends.
type streamReader struct {
	log    *streamLog
	from   engine.Position // of what follows ahead
	ahead  []engine.Stored
	read   int             // how many commits it has fetched
	size   int             // of the largest
	stride engine.Position // how many positions one lane covers
}

func (r *streamReader) Next(ctx context.Context) (engine.Stored, error) {
	for len(r.ahead) == 0 {
		if err := r.fetch(ctx); err != nil && len(r.ahead) == 0 {
			return engine.Stored{}, err
		}
	}
	s := r.ahead[0]
	r.ahead[0], r.ahead = engine.Stored{}, r.ahead[1:]
	return s, nil
}

// fetch reads adjacent ranges of positions at once, and keeps what precedes the first
// error. It widens as it goes, since a resend wants only a commit or two.
func (r *streamReader) fetch(ctx context.Context) error {
	lanes := make([]lane, max(1, min(maxLanes, r.read/4, readAheadSize/(1+r.size*int(r.stride)))))
	var wg sync.WaitGroup
	for i := range lanes {
		from := r.from + engine.Position(i)*r.stride
		wg.Go(func() { lanes[i].read(ctx, r.log, from, from+r.stride) })
	}
	wg.Wait()
	start := r.from
	for _, l := range lanes {
		for _, s := range l.commits {
			if s.Position >= r.from {
				r.ahead, r.from = append(r.ahead, s), s.Position+1
				r.read, r.size = r.read+1, max(r.size, len(s.Data))
			}
		}
		if l.err != nil {
			return l.err
		}
	}
	// Where other partitions' commits lie between, short lanes would all find the same one.
	r.stride = 1
	if gap := (r.from - start) / engine.Position(len(r.ahead)); r.from-start > engine.Position(len(r.ahead)) && len(lanes) > 1 {
		r.stride = min(8*gap, maxLanes)
	}
	return nil
}

// A lane holds the commits in a range of positions, and perhaps the one that follows.
type lane struct {
	commits []engine.Stored
	err     error
}

func (l *lane) read(ctx context.Context, log *streamLog, from, end engine.Position) {
	for from < end && l.err == nil {
		l.err = log.retry(ctx, func(ctx context.Context) error {
			s, err := log.first(ctx, from)
			if err == nil {
				l.commits, from = append(l.commits, s), s.Position+1
			}
			return err
		})
	}
}

func (*streamReader) Close() error { return nil }
