package scenario

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/events"
)

var credentialKeys = keys[events.Credentials]{
	field("min", mobileNumber, func(c *events.Credentials) *events.MIN { return &c.MIN }),
	field("esn", serialNumber, func(c *events.Credentials) *auth.ESN { return &c.ESN }),
	field("a_key", aKey, func(c *events.Credentials) *auth.AKey { return &c.AKey }),
	field("ssd", ssd, func(c *events.Credentials) *auth.SSD { return &c.SSD }),
	field("count", integer[events.Count](0, 63), func(c *events.Credentials) *events.Count { return &c.Count }),
	field("algorithm", algorithm, func(c *events.Credentials) *events.Algorithm { return &c.Algorithm }),
}

var subscriberKeys = slices.Concat(
	keys[Subscriber]{
		field("name", word[events.Phone](newPhone), func(s *Subscriber) *events.Phone { return &s.Name }),
		guard[Subscriber]("system", checkSystem),
	},
	within(credentialKeys, func(s *Subscriber) *events.Credentials { return &s.Home }),
	keys[Subscriber]{{name: "handset", read: readHandset, write: writeHandset}},
).requiring("name", "min", "esn", "a_key")

var handsetKeys = append(
	within(credentialKeys, func(s *Subscriber) *events.Credentials { return &s.Handset }),
	field("authentication", negated, func(s *Subscriber) *bool { return &s.Unsigned }),
)

var generateKeys = keys[int]{
	field("generate", integer[int](1, maxGenerated), func(count *int) *int { return count }),
	guard[int]("system", checkSystem),
}

// subscriber adds one entry of the list of subscribers to s.
func (r *reader) subscriber(s *Scenario, n *node) error {
	// First, because another system's keys would otherwise be reported as unknown.
	for _, e := range n.entries {
		if e.key.text == "system" {
			if err := checkSystem(r, e.value); err != nil {
				return e.blame(err)
			}
		}
	}
	if n.get("generate") != nil {
		return r.generate(s, n)
	}
	var sub Subscriber
	if err := subscriberKeys.read(r, n, "a subscriber", &sub); err != nil {
		return err
	}
	if n.get("handset") == nil {
		sub.Handset = sub.Home
	}
	if line, ok := r.mins[sub.Home.MIN]; ok {
		return n.get("min").errorf("MIN %s is already used on line %d", sub.Home.MIN, line)
	}
	r.mins[sub.Home.MIN] = n.get("min").line
	r.phones[string(sub.Name)] = n.get("name").line
	s.Subscribers = append(s.Subscribers, sub)
	return nil
}

func (r *reader) generate(s *Scenario, n *node) error {
	var count int
	if err := generateKeys.read(r, n, "a generate entry", &count); err != nil {
		return err
	}
	s.Generated += count
	if s.Generated > maxGenerated {
		return n.errorf("a scenario generates at most %d phones in all", maxGenerated)
	}
	r.generated = s.Generated
	return nil
}

func readHandset(r *reader, n *node, s *Subscriber) error {
	s.Handset = s.Home
	return handsetKeys.read(r, n, "a handset", s)
}

func writeHandset(s *Subscriber) string {
	if s.Handset == s.Home && !s.Unsigned {
		return ""
	}
	return flowMap(handsetKeys.changes(s, &Subscriber{Handset: s.Home}))
}

// reservedSystems belong to the format, but no machine runs them.
var reservedSystems = []string{"gsm", "umts", "gsm-strong", "gsm-fast"}

func checkSystem(_ *reader, n *node) error {
	name, err := n.scalar()
	switch {
	case err != nil || name == "is95":
		return err
	case slices.Contains(reservedSystems, name):
		return fmt.Errorf("%s is not supported yet; only is95 is", name)
	}
	return fmt.Errorf("%s is not supported yet, nor a known system; only is95 is", mention(name))
}

var mobileNumber = textual(func(_ *reader, s string) (events.MIN, error) {
	m, err := events.ParseMIN(s)
	if err != nil {
		// Not err, which quotes s: that may be a key in the wrong place.
		return "", errors.New("needs ten decimal digits")
	}
	if IsGeneratedMIN(m) {
		return "", fmt.Errorf("%s is reserved for a generated phone", m)
	}
	return m, nil
}, func(m events.MIN) string { return quote(string(m)) })

var serialNumber = textual(func(_ *reader, s string) (auth.ESN, error) {
	v, err := auth.ParseBits(s, 32)
	return auth.ESN(v), err
}, func(esn auth.ESN) string { return quote(esn.String()) })

var aKey = textual(func(_ *reader, s string) (k auth.AKey, err error) {
	err = auth.ParseBytes(k[:], s)
	return k, err
}, func(k auth.AKey) string { return quote(k.Reveal()) })

var ssd = textual(func(_ *reader, s string) (k auth.SSD, err error) {
	err = auth.ParseBytes(k[:], s)
	return k, err
}, func(k auth.SSD) string { return quote(k.Reveal()) })
