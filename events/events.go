// Package events declares every event that Ringback's machines exchange, the
// identities in them, and where each is addressed.
//
// An event's type name is the last token of its NATS subject, and its fields appear
// in JSON in lower case. Events that carry a Cause over the air, and the Path in every
// air event, are modelled: the real messages have no such fields.
package events

import "reflect"

// TypeOf returns the name of an event's type.
func TypeOf(e any) string { return reflect.TypeOf(e).Elem().Name() }
