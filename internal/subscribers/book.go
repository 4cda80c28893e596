package subscribers

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"reflect"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/network"
)

const defaultAlgorithm events.Algorithm = "milenage"

// An identity is an IMSI or a MIN, which may have the same digits.
type identity struct {
	field  Field
	digits string
}

func identityOf(s *network.Subscriber) identity {
	if s.IMSI != "" {
		return identity{IMSI, string(s.IMSI)}
	}
	return identity{MIN, string(s.MIN)}
}

// A Book is a network's subscribers as they were read. It works out changes, and makes none.
type Book struct {
	all   []network.Subscriber
	index map[identity]int
}

// NewBook indexes the subscribers.
func NewBook(all []network.Subscriber) *Book {
	b := &Book{all, make(map[identity]int, len(all))}
	for i := range all {
		b.index[identityOf(&all[i])] = i
	}
	return b
}

func (b *Book) lookUp(id identity) *network.Subscriber {
	if i, ok := b.index[id]; ok {
		return &b.all[i]
	}
	return nil
}

// Find returns the one subscriber with this IMSI, MIN or name.
func (b *Book) Find(who string) (*network.Subscriber, error) {
	number, _ := events.ParseMIN(who) // What is not a MIN matches none.
	var found []*network.Subscriber
	for i := range b.all {
		if s := &b.all[i]; who != "" && (s.IMSI == gsm.IMSI(who) || s.Name == events.Phone(who)) || number != "" && s.MIN == number {
			found = append(found, s)
		}
	}
	switch len(found) {
	case 0:
		return nil, errors.New("no subscriber has that IMSI, MIN or name")
	case 1:
		return found[0], nil
	}
	return nil, fmt.Errorf("that names %d subscribers, such as %s and %s; give an IMSI or a MIN", len(found), found[0].ID(), found[1].ID())
}

// A Plan is the changes that some entries come to.
type Plan struct {
	Changes   []network.Change `json:"-"`
	Added     int              `json:"added"`
	Changed   int              `json:"changed"`
	Unchanged int              `json:"unchanged"`
	// KeptSQN counts the subscribers whose stored SQN is above the entry's.
	KeptSQN int `json:"kept_sqn"`
}

// Import adds the entries, or amends the subscribers with what they give. It uses them up.
func (b *Book) Import(entries []Entry) (*Plan, error) {
	for i := range entries {
		// An SSD and a COUNT move on with use, so a file's are stale unless its keys are new.
		e := &entries[i]
		if old := b.lookUp(identityOf(&e.Subscriber)); old != nil && e.MIN != "" && (!e.given.has(AKey) || e.AKey == old.AKey && e.ESN == old.ESN) {
			e.given &^= setOf(SSD, Count)
		}
	}
	return b.plan(entries)
}

// Add adds a subscriber who is new.
func (b *Book) Add(e Entry) (*Plan, error) {
	if err := e.checkIdentity(); err != nil {
		return nil, err
	}
	if id := identityOf(&e.Subscriber); b.lookUp(id) != nil {
		return nil, e.place.blame(id.field, fmt.Errorf("%s is a subscriber already; change it with set", id.digits))
	}
	return b.plan([]Entry{e})
}

// Set amends a subscriber.
func (b *Book) Set(s *network.Subscriber, e Entry) (*Plan, error) {
	e.IMSI, e.MIN = s.IMSI, s.MIN
	if err := e.checkIdentity(); err != nil {
		return nil, err
	}
	return b.plan([]Entry{e})
}

func (b *Book) plan(entries []Entry) (*Plan, error) {
	p := new(Plan)
	for i := range entries {
		e := &entries[i]
		old := b.lookUp(identityOf(&e.Subscriber))
		if old != nil && e.given.has(SQN) && e.SQN < old.SQN {
			p.KeptSQN++
		}
		if err := e.mergeWith(old); err != nil {
			return nil, err
		}
		change := network.Change{Subscriber: &e.Subscriber, SetSSD: e.given.has(SSD), SetCount: e.given.has(Count)}
		switch {
		case old == nil:
			p.Added++
		case reflect.DeepEqual(old, &e.Subscriber) && !change.SetSSD && !change.SetCount:
			p.Unchanged++
			continue
		default:
			p.Changed++
		}
		p.Changes = append(p.Changes, change)
	}
	return p, b.checkNumbers(entries)
}

// checkNumbers makes sure that each number will ring one subscriber.
func (b *Book) checkNumbers(entries []Entry) error {
	number := func(s *network.Subscriber) string { return cmp.Or(s.MSISDN, events.Digits(s.MIN)).Listing().ID }
	owners := map[string]*network.Subscriber{}
	for i := range b.all {
		owners[number(&b.all[i])] = &b.all[i]
	}
	for i := range entries {
		if old := b.lookUp(identityOf(&entries[i].Subscriber)); old != nil && owners[number(old)] == old {
			delete(owners, number(old))
		}
	}
	for i := range entries {
		e := &entries[i]
		n, f := number(&e.Subscriber), MSISDN
		if e.MIN != "" {
			f = MIN
		}
		if other := owners[n]; other != nil && n != "" {
			return e.place.blame(f, fmt.Errorf("is also the number of subscriber %s", other.ID()))
		}
		owners[n] = &e.Subscriber
	}
	return nil
}

func (e *Entry) checkIdentity() error {
	foreign, kind := is95Fields, "an IMSI"
	switch {
	case e.IMSI == "" && e.MIN == "" && e.place.columns[IMSI] == "" && e.given&is95Fields != 0:
		return e.place.blame(MIN, errors.New("is missing"))
	case e.IMSI == "" && e.MIN == "":
		return e.place.blame(IMSI, errors.New("is missing; a subscriber needs an IMSI or a MIN"))
	case e.IMSI == "":
		foreign, kind = cardFields, "a MIN"
	}
	if e.System != "" && (e.System == events.IS95) != (e.IMSI == "") {
		foreign |= setOf(System)
	}
	if e.Algorithm != "" && isIS95(e.Algorithm) != (e.IMSI == "") {
		foreign |= setOf(Algorithm)
	}
	for f := range numFields {
		if (e.given & foreign).has(f) {
			return e.place.blame(f, fmt.Errorf("does not go with %s", kind))
		}
	}
	return nil
}

func isIS95(a events.Algorithm) bool {
	_, err := auth.LookupIS95(string(a))
	return err == nil
}

func take[T any](e *Entry, f Field, to *T, value T) {
	if e.given.has(f) {
		*to = value
	}
}

// mergeWith makes e whole, with what it lacks from old or, if that is nil, from the defaults.
func (e *Entry) mergeWith(old *network.Subscriber) error {
	s, required := network.Subscriber{IMSI: e.IMSI, Algorithm: defaultAlgorithm}, []Field{K}
	if e.MIN != "" {
		s, required = network.Subscriber{MIN: e.MIN, System: events.IS95}, []Field{ESN, AKey}
	}
	if old != nil {
		s, required = *old, nil
	}
	for _, f := range required {
		if !e.given.has(f) {
			return e.place.blame(f, errors.New("is missing, and a new subscriber needs it"))
		}
	}
	if e.given.has(System) && e.System != s.System && (e.System.Delegated() || s.System.Delegated()) {
		return e.place.blame(System, errors.New("only a scenario can begin or end delegated authentication"))
	}
	if e.IMSI != "" && e.given.has(Algorithm) && e.Algorithm != s.Algorithm && !s.System.Delegated() {
		s.System = ""
	}
	take(e, Name, &s.Name, e.Name)
	take(e, System, &s.System, e.System)
	take(e, Algorithm, &s.Algorithm, e.Algorithm)
	take(e, K, &s.K, e.K)
	take(e, OPc, &s.OPc, e.OPc)
	take(e, SQN, &s.SQN, max(s.SQN, e.SQN))
	take(e, AMF, &s.AMF, e.AMF)
	take(e, MSISDN, &s.MSISDN, e.MSISDN)
	take(e, ESN, &s.ESN, e.ESN)
	take(e, AKey, &s.AKey, e.AKey)
	take(e, SSD, &s.SSD, e.SSD)
	take(e, Count, &s.Count, e.Count)
	take(e, ZeroFill, &s.ZeroFill, e.ZeroFill)
	if s.IMSI != "" {
		if err := e.settleCard(&s); err != nil {
			return err
		}
		switch _, err := auth.LookupUMTS(string(s.Algorithm)); {
		case err == nil:
			s.System = cmp.Or(s.System, events.UMTS)
		case s.System == events.UMTS:
			return e.place.blame(System, fmt.Errorf("%s cannot serve umts", s.Algorithm))
		default:
			s.System = cmp.Or(s.System, events.GSM)
		}
	}
	e.Subscriber = s
	return nil
}

// settleCard derives the OPc of s if e has an OP, and checks the keys against the algorithm.
func (e *Entry) settleCard(s *network.Subscriber) error {
	name := string(s.Algorithm)
	algorithm, err := auth.LookupGSM(name)
	if err != nil {
		return e.place.blame(Algorithm, err)
	}
	size := auth.SizesOf(algorithm).OPc
	if err := auth.CheckCard(name, auth.Card{K: s.K, OPc: make([]byte, size)}); err != nil {
		return e.place.blame(K, err)
	}
	switch {
	case size == 0:
		s.OPc = nil
	case e.op != nil:
		opc, err := auth.DeriveOPc(name, s.K, e.op)
		if err != nil {
			return e.place.blame(OP, err)
		} else if e.OPc != nil && !bytes.Equal(opc, e.OPc) {
			return e.place.blame(OPc, errors.New("is not the OPc that this K and OP give"))
		}
		s.OPc = opc
	case s.OPc == nil:
		return e.place.blame(OPc, fmt.Errorf("%s needs an OP or an OPc; pass --op, or --algorithm for a SIM that has neither", name))
	}
	if err := auth.CheckCard(name, s.Card); err != nil {
		return e.place.blame(OPc, err)
	}
	return nil
}
