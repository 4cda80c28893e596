package scenario

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/events"
)

// codec reads and writes one kind of value. The errors of read follow the name
// of the key, as in "count: must be ...", and never hold the value.
type codec[V any] struct {
	read  func(*reader, *node) (V, error)
	write func(V) string
}

// textual makes the codec of a value that is a single piece of text.
func textual[V any](parse func(*reader, string) (V, error), write func(V) string) codec[V] {
	read := func(r *reader, n *node) (v V, err error) {
		text, err := n.scalar()
		if err != nil {
			return v, err
		}
		return parse(r, text)
	}
	return codec[V]{read, write}
}

var boolean = textual(func(_ *reader, s string) (bool, error) {
	switch strings.ToLower(s) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, errors.New("must be true or false")
}, strconv.FormatBool)

// negated is for a key that is true by default, kept in a field that is false by default.
var negated = codec[bool]{
	read: func(r *reader, n *node) (bool, error) {
		b, err := boolean.read(r, n)
		return !b, err
	},
	write: func(b bool) string { return boolean.write(!b) },
}

func integer[V ~int | ~uint8](least, most int) codec[V] {
	return textual(func(_ *reader, s string) (V, error) {
		n, err := strconv.Atoi(s)
		if err != nil || n < least || n > most {
			return 0, fmt.Errorf("must be a whole number from %d to %d", least, most)
		}
		return V(n), nil
	}, func(v V) string { return strconv.Itoa(int(v)) })
}

// bits makes the codec of a number that is typed in hex, at its full width.
func bits[V interface {
	~uint16 | ~uint32 | ~uint64
	fmt.Stringer
}](width int) codec[V] {
	return textual(func(_ *reader, s string) (V, error) {
		v, err := auth.ParseBits(s, width)
		return V(v), err
	}, func(v V) string { return quote(v.String()) })
}

var rate = textual(func(_ *reader, s string) (float64, error) {
	if f, err := strconv.ParseFloat(s, 64); err == nil && f >= 0 && f <= maxRate {
		return f, nil
	}
	return 0, fmt.Errorf("must be a number from 0 to %d", maxRate)
}, func(f float64) string { return strconv.FormatFloat(f, 'g', -1, 64) })

func duration(least time.Duration) codec[time.Duration] {
	return textual(func(_ *reader, s string) (time.Duration, error) {
		if _, err := strconv.ParseFloat(s, 64); err == nil {
			return 0, errors.New("a bare number is ambiguous; add a unit, as in 500ms, 90s or 1h30m")
		}
		d, err := time.ParseDuration(s)
		if err != nil {
			return 0, errors.New("must be a duration, such as 500ms, 90s or 1h30m")
		}
		if d < least || d > maxDuration {
			return 0, fmt.Errorf("must be at least %s and at most %s", writeDuration(least), writeDuration(maxDuration))
		}
		return d, nil
	}, writeDuration)
}

// writeDuration writes 1h where package time writes 1h0m0s.
func writeDuration(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}

// frame is the octets of an air message, typed in hex.
var frame = textual(func(_ *reader, s string) (string, error) {
	const most = 255 // that MSG_LENGTH can count
	octets, err := auth.ParseKey(s)
	if err == nil && (len(octets) == 0 || len(octets) > most) {
		err = fmt.Errorf("must be 1 to %d octets in hex", most)
	}
	return string(octets), err
}, func(octets string) string { return quote(fmt.Sprintf("%x", octets)) })

var dialed = textual(func(_ *reader, s string) (events.Digits, error) {
	digits, err := events.ParseDigits(s)
	if err != nil {
		// Not err, which quotes s: that may be a key in the wrong place.
		return "", fmt.Errorf("must be a number to dial: 1 to %d of 0-9, *, # and +", events.MaxDigits)
	}
	return digits, nil
}, func(d events.Digits) string { return quote(string(d)) })
