package bus

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
)

// A Server is a NATS server with JetStream, in this process.
type Server struct {
	nats *server.Server
	lock *flock.Flock
	url  string
}

// StartServer starts a server and waits until it takes clients. A cluster's JetStream
// is ready later, once most of its nodes run.
func StartServer(o ServerOptions) (*Server, error) {
	opts, err := o.nats()
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(o.Dir, 0o700); err != nil {
		return nil, err
	}
	s := &Server{lock: flock.New(filepath.Join(o.Dir, "server.lock"))}
	if locked, err := s.lock.TryLock(); err != nil {
		return nil, fmt.Errorf("locking %s: %w", o.Dir, err)
	} else if !locked {
		return nil, fmt.Errorf("another server is using %s", o.Dir)
	}
	if err = o.checkPorts(); err == nil {
		s.nats, err = server.NewServer(opts)
	}
	if err != nil {
		return nil, errors.Join(err, s.lock.Close())
	}
	if err := s.start(cmp.Or(o.Logger, slog.New(slog.DiscardHandler))); err != nil {
		s.Close()
		return nil, fmt.Errorf("starting the NATS server: %w", err)
	}
	if o.Listen != "" {
		s.url = s.clientURL()
	}
	return s, nil
}

func (s *Server) start(log *slog.Logger) error {
	fatal := make(chan error, 1)
	s.nats.SetLogger(serverLog{fatal, log}, false, false)
	s.nats.Start()
	for {
		ready := s.nats.ReadyForConnections(50 * time.Millisecond)
		if len(fatal) > 0 {
			return <-fatal
		} else if ready {
			return nil
		}
	}
}

// A serverLog passes on the server's complaints, and keeps its first fatal message,
// which is its only report of a failed start.
type serverLog struct {
	fatal chan error
	log   *slog.Logger
}

func (l serverLog) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
	}
}

func (l serverLog) Errorf(format string, v ...any) { l.log.Error(fmt.Sprintf(format, v...)) }
func (l serverLog) Warnf(format string, v ...any)  { l.log.Warn(fmt.Sprintf(format, v...)) }
func (serverLog) Noticef(string, ...any)           {}
func (serverLog) Debugf(string, ...any)            {}
func (serverLog) Tracef(string, ...any)            {}

// clientURL returns a URL by which this host reaches the server.
func (s *Server) clientURL() string {
	u, err := url.Parse(s.nats.ClientURL())
	if err != nil || !net.ParseIP(u.Hostname()).IsUnspecified() {
		return s.nats.ClientURL()
	}
	u.Host = net.JoinHostPort(loopback, u.Port())
	return u.String()
}

// Endpoint returns an endpoint that connects in process. Its URL, for other processes,
// is empty unless the server listens.
func (s *Server) Endpoint() Endpoint { return Endpoint{URL: s.url, embedded: s.nats} }

// Close stops the server and waits for it.
func (s *Server) Close() {
	s.nats.Shutdown()
	s.nats.WaitForShutdown()
	_ = s.lock.Close() // The lock ends with the process in any case.
}
