package bus

import (
	"github.com/nats-io/nats.go"

	"github.com/ringback/ringback/engine"
)

// A publisher is one node's [engine.Bus]. It is for that node's goroutine.
type publisher struct {
	conn     *nats.Conn
	lease    *lease
	network  string
	sys      *engine.System
	sealer   *sealer
	subjects map[route]string
	envelope []byte
	message  engine.Message // Encoding a local one would move it to the heap.
}

type route struct {
	to        engine.Partition
	eventType string
}

// Publish implements [engine.Bus].
func (p *publisher) Publish(m engine.Message) {
	r := route{destination(m.From, &m.Output), m.Type}
	subject, ok := p.subjects[r]
	if !ok {
		subject = eventSubject(p.network, r.to, r.eventType)
		p.subjects[r] = subject
	}
	peer := m.To.Element
	if m.IsReport() {
		peer = Operator
	}
	p.message = m
	p.message.Body = nil
	p.envelope = p.message.Append(p.envelope[:0])
	p.send(peer, subject, frame{form: formEvent, sealed: p.sys.Sealed(m.Type), envelope: p.envelope, body: m.Body})
}

// Signal implements [engine.Bus].
func (p *publisher) Signal(s engine.Signal) {
	p.envelope = s.Append(p.envelope[:0])
	p.send(s.To.Element, partitionSubject(controlRoot, p.network, s.To), frame{form: formSignal, envelope: p.envelope, body: noBody})
}

// answer ignores the request's reply subject, which no tag covers: whoever replayed a
// request could otherwise have this node publish anywhere.
func (p *publisher) answer(a answer) {
	p.envelope = a.appendEnvelope(p.envelope[:0])
	p.send(Operator, answerSubject(p.network, a.attempt), frame{form: formAnswer, envelope: p.envelope, body: noBody})
}

// send may lose f, which the receiver then asks for again. StartHost has checked the keys.
// While the lease has lapsed it waits, to learn whether it may send at all.
func (p *publisher) send(peer engine.ElementName, subject string, f frame) {
	if data, err := p.sealer.seal(peer, subject, f); err == nil && (p.lease == nil || p.lease.await(p.lease.tenure) == nil) {
		_ = p.conn.Publish(subject, data)
	}
}
