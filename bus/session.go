package bus

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// A JetStream call that has no answer is made again. A cluster drops calls while it
	// elects a leader, so the first wait is short; it doubles, for the sake of a slow disk.
	firstCallTimeout = 500 * time.Millisecond
	callTimeout      = 5 * time.Second
	retryPause       = 50 * time.Millisecond
)

// ErrStoreFull says that JetStream has no room for a commit.
var ErrStoreFull = errors.New("the store is full")

var (
	errUnreachable = errors.New("NATS is unreachable")
	errUnavailable = errors.New("JetStream does not answer")
)

// A session is a connection on which calls are made again until they succeed.
type session struct {
	conn *nats.Conn
	js   jetstream.JetStream
	log  *slog.Logger
	// patient has it wait for room in a full store, and for a first connection.
	patient bool

	reconnected atomic.Bool           // for the session's user to clear
	trouble     atomic.Pointer[error] // why a call is being made again

	mu      sync.Mutex
	current context.Context // ends when the connection next breaks or comes back
	end     context.CancelFunc
}

// dial connects on behalf of h, and rings bell after each reconnection.
func (s *session) dial(ctx context.Context, h *Host, name string, bell doorbell) (err error) {
	// NoEcho spares a node what it sends to itself, which has taken effect already.
	options := []nats.Option{
		nats.NoEcho(), nats.Name("ringback " + name), nats.NoCallbacksAfterClientClose(),
		nats.ClosedHandler(func(nc *nats.Conn) {
			h.fail(errors.Join(fmt.Errorf("%s has lost its connection to NATS", name), nc.LastError()))
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { s.log.Warn("NATS error", "error", err) }),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { s.interrupt() }),
		nats.ReconnectHandler(func(*nats.Conn) {
			s.reconnected.Store(true)
			s.interrupt()
			bell.ring()
		}),
	}
	if s.patient {
		// What was buffered would be sent later, when the lease may be another's. The pings
		// find a server that has vanished without closing its sockets.
		options = append(options, nats.ReconnectBufSize(-1), nats.PingInterval(2*time.Second), nats.MaxPingsOutstanding(3))
	}
	for {
		if s.conn, err = h.cfg.Endpoint.Connect(options...); err == nil {
			s.note(nil)
			s.js, err = jetstream.New(s.conn)
			return err
		}
		if !s.patient || !errors.Is(err, ErrUnreachable) {
			return err
		}
		s.note(fmt.Errorf("%w: %w", errUnreachable, err))
		if err := pause(ctx, 2*retryPause); err != nil {
			return err
		}
	}
}

// interrupt ends the calls in flight, whose answers will not come.
func (s *session) interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current != nil {
		s.end()
		s.current = nil
	}
}

func (s *session) interruption() context.Context {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == nil {
		s.current, s.end = context.WithCancel(context.Background())
	}
	return s.current
}

// try calls f once. An interruption looks like a timeout.
func (s *session) try(ctx context.Context, timeout time.Duration, f func(context.Context) error) error {
	call, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	defer context.AfterFunc(s.interruption(), cancel)()
	err := f(call)
	switch {
	case errors.Is(err, context.Canceled) && ctx.Err() == nil:
		return context.DeadlineExceeded
	case storeFull(err):
		return fmt.Errorf("%w: %w", ErrStoreFull, err)
	}
	return err
}

// retry calls f until it succeeds, it fails for good or ctx ends.
func (s *session) retry(ctx context.Context, f func(context.Context) error) error {
	troubled := false
	for timeout := firstCallTimeout; ; {
		err, wait := s.try(ctx, timeout, f), retryPause
		switch full := errors.Is(err, ErrStoreFull); {
		case err == nil:
			if troubled {
				s.note(nil)
			}
			return nil
		case full && s.patient:
			s.note(err)
			wait = 5 * retryPause
		case full || ctx.Err() != nil || !transient(err) && (!s.patient || errorCode(err) != codeStoreFailed):
			return err
		case !s.conn.IsConnected():
			s.note(errUnreachable)
			timeout = firstCallTimeout
		default:
			s.note(fmt.Errorf("%w: %w", errUnavailable, err))
			if errors.Is(err, context.DeadlineExceeded) {
				timeout = min(2*timeout, callTimeout)
			}
		}
		troubled = true
		if err := pause(ctx, wait); err != nil {
			return err
		}
	}
}

// note records why the session waits, or nil, and logs the start and the end of a wait.
func (s *session) note(err error) {
	switch was := s.problem(); {
	case err != nil && (was == nil || errors.Is(err, ErrStoreFull) && !errors.Is(was, ErrStoreFull)):
		s.log.Warn("waiting", "reason", err)
	case err == nil && was != nil:
		s.log.Info("the wait is over")
	}
	s.trouble.Store(&err)
}

func (s *session) problem() error {
	if err := s.trouble.Load(); err != nil {
		return *err
	}
	return nil
}

// close sends what is still buffered, if the server is there to take it.
func (s *session) close() {
	if s.conn == nil {
		return
	}
	if s.conn.IsConnected() {
		if err := s.conn.FlushTimeout(time.Second); err != nil && !errors.Is(err, nats.ErrConnectionClosed) {
			s.log.Warn("the last events may not have been published", "error", err)
		}
	}
	s.conn.Close()
}

// JetStream's error codes that nats.go does not name.
const (
	codeAccountFull jetstream.ErrorCode = 10002
	codeNoPeers     jetstream.ErrorCode = 10005
	codeServerFull  jetstream.ErrorCode = 10023
	codeNoMemory    jetstream.ErrorCode = 10028
	codeNoStorage   jetstream.ErrorCode = 10047
	codeStoreFailed jetstream.ErrorCode = 10077
	codeOffline     jetstream.ErrorCode = 10118
	codeInFlight    jetstream.ErrorCode = 10164
	codeTooMany     jetstream.ErrorCode = 10167
)

func storeFull(err error) bool {
	code := errorCode(err)
	return code == codeAccountFull || code == codeServerFull || code == codeNoStorage ||
		code == codeStoreFailed && (strings.Contains(err.Error(), "maximum") || strings.Contains(err.Error(), "no space"))
}

// transient reports whether a call that failed with err may succeed if made again.
func transient(err error) bool {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		code := api.ErrorCode
		return code == codeNoPeers || code == codeOffline || code == codeInFlight || code == codeTooMany ||
			api.Code == http.StatusServiceUnavailable && code != codeStoreFailed
	}
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrNoResponders) ||
		errors.Is(err, jetstream.ErrNoStreamResponse) || errors.Is(err, nats.ErrReconnectBufExceeded) ||
		errors.Is(err, nats.ErrDisconnected) || errors.Is(err, nats.ErrConnectionReconnecting) || errors.As(err, new(*net.OpError))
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
