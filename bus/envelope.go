package bus

import (
	"github.com/google/uuid"
	"github.com/tinylib/msgp/msgp"

	"github.com/ringback/ringback/engine"
)

// An Event is what an observer with no key can read of a message on an event subject.
type Event struct {
	// Message is the envelope and payload. A request comes from the [Operator], and has
	// no Cause, Time, Seq or Partition.
	engine.Message
	// Sealed says that the payload is enciphered, and so Body is nil.
	Sealed bool
}

// ParseEvent reads the data of a message on an event subject. It does not authenticate
// it. The result aliases data.
func ParseEvent(data []byte) (Event, error) {
	f, err := parseFrame(data)
	if err != nil {
		return Event{}, err
	}
	e := Event{Sealed: f.sealed}
	switch f.form {
	case formEvent:
		e.Message, err = engine.ParseMessage(f.envelope)
	case formRequest:
		var r request
		r, err = parseRequest(f.envelope)
		e.From.Element, e.Type, e.ID, e.To = Operator, r.Type, r.ID, r.To
	default:
		err = errMalformed
	}
	if err != nil {
		return Event{}, err
	}
	if e.Body = f.body; f.sealed {
		e.Body = nil
	}
	return e, nil
}

// A request is the index-th of an attempt: a run of requests that a node takes in
// order, up to the first that it misses or refuses.
type request struct {
	engine.Request
	attempt uuid.UUID
	index   int
}

// appendEnvelope leaves the body out.
func (r request) appendEnvelope(b []byte) []byte {
	r.Body = nil
	return r.Append(appendPlace(msgp.AppendArrayHeader(b, 3), r.attempt, r.index))
}

func parseRequest(envelope []byte) (r request, err error) {
	if r.attempt, r.index, envelope, err = parsePlace(envelope); err == nil {
		r.Request, err = engine.ParseRequest(envelope)
	}
	return r, err
}

// An answer says how many of an attempt's requests are durable.
type answer struct {
	attempt uuid.UUID
	stored  int
	refused bool // the node will take no more of this attempt
	full    bool // because its store is full
}

func (a answer) appendEnvelope(b []byte) []byte {
	b = appendPlace(msgp.AppendArrayHeader(b, 4), a.attempt, a.stored)
	return msgp.AppendBool(msgp.AppendBool(b, a.refused), a.full)
}

func parseAnswer(envelope []byte) (a answer, err error) {
	if a.attempt, a.stored, envelope, err = parsePlace(envelope); err == nil {
		a.refused, envelope, err = msgp.ReadBoolBytes(envelope)
	}
	if err == nil && len(envelope) > 0 {
		a.full, _, err = msgp.ReadBoolBytes(envelope)
	}
	return a, err
}

// A place in an attempt starts the envelopes of both requests and answers.
func appendPlace(b []byte, attempt uuid.UUID, n int) []byte {
	return msgp.AppendInt(msgp.AppendBytes(b, attempt[:]), n)
}

func parsePlace(b []byte) (attempt uuid.UUID, n int, rest []byte, err error) {
	if _, b, err = msgp.ReadArrayHeaderBytes(b); err == nil {
		b, err = msgp.ReadExactBytes(b, attempt[:])
	}
	if err == nil {
		n, b, err = msgp.ReadIntBytes(b)
	}
	if err != nil || n < 0 {
		return attempt, 0, nil, errMalformed
	}
	return attempt, n, b, nil
}
