// Package bus runs an [engine.System] on NATS: events travel on core subjects, and
// logs are JetStream streams. It knows no particular protocol.
//
// [StartServer] embeds a NATS server. A [Host] runs some partitions against it, a
// goroutine each, and a [Client] submits requests to them. [ParseEvent] reads what an
// observer sees on the subjects, and [ReadStore] reads a log from the server's files
// with no server at all.
//
// Subjects, the wire format and limits are in docs/bus.md.
package bus
