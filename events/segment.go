package events

import (
	"iter"
	"slices"
)

// maxSegment is what fits in one Data Burst Message, whose MSG_LENGTH counts to 255.
const maxSegment = 240

// A Segment places one data burst among those that carry a long message. It is zero for a
// message that fits in one. Layer 2 keeps them in order.
type Segment struct {
	MsgNumber, NumMsgs uint8 `json:",omitempty"`
}

// Segments divides a message among as many data bursts as it needs.
func Segments(message []byte) iter.Seq2[Segment, []byte] {
	return func(yield func(Segment, []byte) bool) {
		parts := slices.Collect(slices.Chunk(message, maxSegment))
		for i, part := range parts {
			var s Segment
			if len(parts) > 1 {
				s = Segment{uint8(i + 1), uint8(len(parts))}
			}
			if !yield(s, part) {
				return
			}
		}
	}
}

// More reports whether another burst of the message follows.
func (s Segment) More() bool { return s.MsgNumber < s.NumMsgs }

// Join returns the message so far, given what it returned for the burst before.
func (s Segment) Join(earlier, data []byte) []byte {
	if s.MsgNumber <= 1 || len(earlier) != int(s.MsgNumber-1)*maxSegment {
		return data
	}
	return slices.Concat(earlier, data)
}
