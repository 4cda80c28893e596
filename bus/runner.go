package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ringback/ringback/engine"
)

const (
	announceInterval = 250 * time.Millisecond
	// announceVolume is how many events a busy node sends between announcements. Only an
	// announcement is acknowledged, and a node with a large backlog refuses requests.
	announceVolume = 1 << 13
)

// A runner owns one node, and the connection and goroutine that serve it.
type runner struct {
	host  *Host
	cfg   engine.NodeConfig
	conn  *nats.Conn
	subs  []*nats.Subscription
	mail  mailbox
	calls chan func()

	// These belong to the goroutine.
	node      *engine.Node
	out       *publisher
	desk      desk
	taken     []delivery // from the mailbox
	next      int        // the first of taken that the node has yet to see
	announced uint64     // how many events had been sent at the last announcement
	timer     *time.Timer

	status status // guarded by the host's mutex
}

// connect subscribes to the partition's subjects. NoEcho spares the node what it sends
// to itself, which has taken effect in the commit that sent it.
func (r *runner) connect(ctx context.Context) (err error) {
	h, p := r.host, r.cfg.Partition
	r.conn, err = h.cfg.Endpoint.Connect(nats.NoEcho(), nats.Name("ringback "+p.String()),
		nats.ClosedHandler(func(*nats.Conn) { h.fail(fmt.Errorf("%s has lost its connection to NATS", p)) }),
		nats.NoCallbacksAfterClientClose(),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { r.mail.log.Warn("NATS error", "error", err) }))
	if err != nil {
		return err
	}
	network, keys := h.cfg.Network, h.cfg.Keys[p.Element]
	for _, subject := range []string{partitionSubject(eventRoot, network, p) + ".*", partitionSubject(controlRoot, network, p)} {
		sub, err := r.mail.subscribe(r.conn, subject, keys)
		if err != nil {
			return fmt.Errorf("subscribing to %s: %w", subject, err)
		}
		r.subs = append(r.subs, sub)
	}
	js, err := jetstream.New(r.conn)
	if err != nil {
		return err
	}
	// The server has the subscriptions by the time that it answers this.
	stream, err := makeStream(ctx, js, network, p.Element, partitionCount(r.cfg.System, p.Element))
	if err != nil {
		return err
	}
	r.out = &publisher{conn: r.conn, network: network, sys: r.cfg.System, sealer: newSealer(keys), subjects: map[route]string{}}
	r.cfg.Key, r.cfg.Bus, r.cfg.Log = keys.Log, r.out, &streamLog{js, stream, partitionSubject(logRoot, network, p)}
	return nil
}

func partitionCount(sys *engine.System, element engine.ElementName) (n int) {
	for _, p := range sys.Partitions() {
		if p.Element == element {
			n++
		}
	}
	return n
}

func (r *runner) start(ctx context.Context) (err error) {
	r.node, err = engine.StartNode(ctx, r.cfg, r.host.now())
	return err
}

// run serves the node until the host stops or the node fails.
func (r *runner) run(ctx context.Context) error {
	ticker := time.NewTicker(announceInterval)
	defer ticker.Stop()
	r.timer = time.AfterFunc(time.Hour, r.mail.bell.ring)
	defer r.timer.Stop()
	for {
		if err := r.turn(ctx); err != nil {
			return err
		}
		select {
		case <-r.host.done:
			return nil
		case <-ticker.C:
			r.announce()
		case call := <-r.calls:
			call()
		case <-r.mail.bell:
		}
	}
}

// turn makes at most one commit, of whatever is waiting, and arranges the next turn.
func (r *runner) turn(ctx context.Context) error {
	if err := r.drain(ctx); err != nil {
		return err
	}
	now := r.host.now()
	if deadline, ok := r.node.Deadline(); r.node.Ready() || ok && deadline <= now {
		r.host.report(r, status{busy: true})
	}
	if err := r.node.Flush(ctx, now); err != nil {
		return err
	}
	r.desk.answer(r.out)

	s := status{busy: r.node.Ready() || r.next < len(r.taken) || r.mail.size.Load() > 0}
	s.deadline, s.timed = r.node.Deadline()
	if s.sent, s.received = r.node.Traffic(); s.sent-r.announced >= announceVolume {
		r.announce()
	}
	switch clock := r.host.cfg.Clock; {
	case s.busy:
		r.mail.bell.ring()
	case s.timed && clock != nil:
		clock.alarm(r.mail.bell, s.deadline)
	case s.timed:
		r.timer.Reset(s.deadline.Sub(r.host.now()))
	}
	r.host.report(r, s)
	return nil
}

func (r *runner) announce() {
	r.announced, _ = r.node.Traffic()
	r.node.Announce()
}

// drain hands the node what has come, until it is full.
func (r *runner) drain(ctx context.Context) error {
	if r.next == len(r.taken) {
		r.taken, r.next = r.mail.take(r.taken), 0
	}
	for ; r.next < len(r.taken) && !r.node.Full(); r.next++ {
		switch v := r.taken[r.next].value.(type) {
		case *engine.Message:
			if err := r.node.Receive(*v); err != nil {
				r.mail.reject(v.Type, err)
			}
		case *request:
			if err := r.desk.submit(r.node, v); err != nil {
				r.mail.reject(v.Type, err)
			}
		case *engine.Signal:
			if err := r.node.Signal(ctx, *v); err != nil {
				return err
			}
		}
		r.mail.release(&r.taken[r.next])
	}
	return nil
}

// disconnect sends what is still buffered, if the server is there to take it.
func (r *runner) disconnect() {
	if r.conn == nil {
		return
	}
	if r.conn.IsConnected() {
		if err := r.conn.FlushTimeout(time.Second); err != nil && !errors.Is(err, nats.ErrConnectionClosed) {
			r.mail.log.Warn("the last events may not have been published", "error", err)
		}
	}
	r.conn.Close()
}
