package bus

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// ServerOptions configures an embedded server.
type ServerOptions struct {
	// Dir holds the logs. It is made if need be, and serves one server at a time.
	Dir string
	// Listen is a host and port. An empty host is loopback, and port 0 any free one. If
	// Listen is empty the server opens no socket.
	Listen string
	// NoSync acknowledges appends before they are fsynced, so a power cut can lose them.
	NoSync bool
}

// A Server is a NATS server with JetStream, in this process.
type Server struct {
	nats *server.Server
	lock *flock.Flock
	url  string
}

// StartServer starts a server and waits until it is ready.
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
	if s.nats, err = server.NewServer(opts); err != nil {
		return nil, errors.Join(err, s.lock.Close())
	}
	if err := s.start(); err != nil {
		s.Close()
		return nil, fmt.Errorf("starting the NATS server: %w", err)
	}
	if o.Listen != "" {
		s.url = s.nats.ClientURL()
	}
	return s, nil
}

func (o ServerOptions) nats() (*server.Options, error) {
	if o.Dir == "" {
		return nil, errors.New("a server needs a folder")
	}
	opts := &server.Options{
		JetStream: true, StoreDir: o.Dir, SyncAlways: !o.NoSync,
		NoSigs: true, DontListen: o.Listen == "",
	}
	if o.Listen == "" {
		return opts, nil
	}
	host, port, err := net.SplitHostPort(o.Listen)
	number, badPort := strconv.ParseUint(port, 10, 16)
	if err != nil || badPort != nil {
		return nil, fmt.Errorf("cannot listen on %q: want a host and port such as 127.0.0.1:4222", o.Listen)
	}
	opts.Host, opts.Port = cmp.Or(host, "127.0.0.1"), cmp.Or(int(number), server.RANDOM_PORT)
	return opts, nil
}

func (s *Server) start() error {
	fatal := make(fatalLog, 1)
	s.nats.SetLogger(fatal, false, false)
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

// A fatalLog keeps the server's first fatal message, its only report of a failed start.
type fatalLog chan error

func (l fatalLog) Fatalf(format string, v ...any) {
	select {
	case l <- fmt.Errorf(format, v...):
	default:
	}
}

func (fatalLog) Errorf(string, ...any)  {}
func (fatalLog) Warnf(string, ...any)   {}
func (fatalLog) Noticef(string, ...any) {}
func (fatalLog) Debugf(string, ...any)  {}
func (fatalLog) Tracef(string, ...any)  {}

// Endpoint returns an endpoint that connects in process. Its URL, for other processes,
// is empty unless the server listens.
func (s *Server) Endpoint() Endpoint { return Endpoint{URL: s.url, embedded: s.nats} }

// Close stops the server and waits for it.
func (s *Server) Close() {
	s.nats.Shutdown()
	s.nats.WaitForShutdown()
	_ = s.lock.Close() // The lock ends with the process in any case.
}

// An Endpoint says how to reach a NATS server.
type Endpoint struct {
	URL      string
	embedded *server.Server
}

// Connect returns a plain connection. One over the network reconnects for ever.
func (e Endpoint) Connect(options ...nats.Option) (*nats.Conn, error) {
	base := []nats.Option{nats.MaxReconnects(-1), nats.ReconnectWait(100 * time.Millisecond), nats.Timeout(10 * time.Second)}
	switch {
	case e.embedded != nil:
		// An embedded server that has stopped never comes back.
		base = append(base, nats.InProcessServer(e.embedded), nats.MaxReconnects(2))
	case e.URL == "":
		return nil, errors.New("the NATS endpoint has no URL")
	}
	nc, err := nats.Connect(e.URL, append(base, options...)...)
	if err != nil {
		return nil, fmt.Errorf("connecting to NATS: %w", err)
	}
	return nc, nil
}
