package bus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ringback/ringback/engine"
)

const (
	callTimeout = 5 * time.Second // of one JetStream call, after which it is made again
	retryPause  = 50 * time.Millisecond

	partitionsKey = "ringback.partitions" // in a stream's metadata
)

// makeStream makes the element's stream, or checks the one that exists.
func makeStream(ctx context.Context, js jetstream.JetStream, network string, element engine.ElementName, partitions int) (jetstream.Stream, error) {
	name, count := streamName(network, element), strconv.Itoa(partitions)
	stream, err := js.Stream(ctx, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		// AllowDirect stays off: a direct get may be answered by a stale replica.
		stream, err = js.CreateStream(ctx, jetstream.StreamConfig{
			Name: name, Subjects: []string{elementPrefix(logRoot, network, element) + "*"},
			Storage: jetstream.FileStorage, Discard: jetstream.DiscardNew, DenyDelete: true, DenyPurge: true,
			Metadata: map[string]string{partitionsKey: count},
		})
	}
	if err != nil {
		return nil, fmt.Errorf("opening the stream of %s: %w", element, err)
	}
	if has := stream.CachedInfo().Config.Metadata[partitionsKey]; has != count {
		return nil, fmt.Errorf("the log of %s has %s partitions, and cannot change to %s", element, has, count)
	}
	return stream, nil
}

// A streamLog is one subject of a stream. Its positions are stream sequences.
type streamLog struct {
	js      jetstream.JetStream
	stream  jetstream.Stream
	subject string
}

// Append implements [engine.Log]. It outlasts an outage, for as long as ctx allows.
func (l *streamLog) Append(ctx context.Context, after engine.Position, data []byte) (engine.Position, error) {
	for {
		ack, err := call(ctx, func(ctx context.Context) (*jetstream.PubAck, error) {
			return l.js.Publish(ctx, l.subject, data, jetstream.WithExpectLastSequencePerSubject(uint64(after)))
		})
		if err == nil {
			return engine.Position(ack.Sequence), nil
		}
		conflict := errorCode(err) == jetstream.JSErrCodeStreamWrongLastSequence
		if !conflict && !transient(err) {
			return 0, err
		}
		// This try, or an earlier one, may have landed.
		switch next, err := l.get(ctx, after+1); {
		case err == nil && bytes.Equal(next.Data, data):
			return next.Position, nil
		case err == nil:
			return 0, engine.ErrFenced
		case !errors.Is(err, io.EOF):
			return 0, err
		case conflict:
			return 0, fmt.Errorf("the stream has lost the commit at position %d", after)
		}
		if err := pause(ctx, retryPause); err != nil {
			return 0, err
		}
	}
}

// get returns the first commit at or after from, or io.EOF.
func (l *streamLog) get(ctx context.Context, from engine.Position) (engine.Stored, error) {
	for {
		m, err := call(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
			return l.stream.GetMsg(ctx, uint64(max(from, 1)), jetstream.WithGetMsgSubject(l.subject))
		})
		switch {
		case err == nil:
			return engine.Stored{Position: engine.Position(m.Sequence), Data: m.Data}, nil
		case errors.Is(err, jetstream.ErrMsgNotFound):
			return engine.Stored{}, io.EOF
		case !transient(err):
			return engine.Stored{}, err
		}
		if err := pause(ctx, retryPause); err != nil {
			return engine.Stored{}, err
		}
	}
}

// Read implements [engine.Log].
func (l *streamLog) Read(from engine.Position) engine.Reader { return &streamReader{l, from} }

// A streamReader asks for one commit at a time, so the server keeps nothing for it.
type streamReader struct {
	log  *streamLog
	from engine.Position
}

func (r *streamReader) Next(ctx context.Context) (engine.Stored, error) {
	s, err := r.log.get(ctx, r.from)
	if err == nil {
		r.from = s.Position + 1
	}
	return s, err
}

func (*streamReader) Close() error { return nil }

func call[T any](ctx context.Context, f func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return f(ctx)
}

// transient reports whether a call that failed with err may succeed if made again.
func transient(err error) bool {
	const unavailable, inFlight, tooMany = 10008, 10164, 10167
	switch errorCode(err) {
	case unavailable, inFlight, tooMany:
		return true
	}
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrNoResponders) ||
		errors.Is(err, jetstream.ErrNoStreamResponse) || errors.Is(err, nats.ErrReconnectBufExceeded)
}

func errorCode(err error) jetstream.ErrorCode {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		return api.ErrorCode
	}
	return 0
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
