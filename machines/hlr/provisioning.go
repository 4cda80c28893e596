package hlr

import (
	"cmp"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
)

// Subscribed reports whether a [Subscriber] is one, and not what is left of one.
func Subscribed(e engine.EntityState) bool { return e.State(locationName) != unassigned }

func setsOtherESN(s *step, e *ev.SetSubscriber) bool { return e.ESN != s.Record.ESN }

// amend zeroes an SSD that was made from other keys, so that the next access updates it.
func amend(s *step, e *ev.SetSubscriber) {
	sub, fallback := s.Record, settings(s).Algorithm
	rekeyed := e.ESN != sub.ESN || e.AKey != sub.AKey || cmp.Or(e.Algorithm, fallback) != cmp.Or(sub.Algorithm, fallback)
	if rekeyed || e.ZeroFill != sub.ZeroFill || e.SSD != nil || e.Count != nil {
		withdrawSSD(s)
	}
	if rekeyed {
		sub.SSD, sub.Mismatches = auth.SSD{}, nil
	}
	newKey := keyless(s) || e.AKey != sub.AKey
	sub.Phone, sub.ESN, sub.AKey, sub.Algorithm, sub.ZeroFill = e.Phone, e.ESN, e.AKey, e.Algorithm, e.ZeroFill
	if rekeyed {
		cancelDistribution(s)
	}
	if newKey && e.AKey != (auth.AKey{}) {
		registerKey(s, ev.ByImport)
	}
	if e.SSD != nil {
		sub.SSD = *e.SSD
	}
	if e.Count != nil {
		sub.CallHistory = ev.CallHistory{Count: *e.Count}
	}
}

// withdrawSSD ends all use of the SSD: at a VLR, and in the present job. What has waited for
// that job is judged afresh.
func withdrawSSD(s *step) {
	sub := s.Record
	if shared(s) {
		toVLR(s, sub.SharedWith, &ev.SSDNotShared{MIN: minOf(s)})
	}
	if sub.Job != nil {
		s.Raise(&ev.AbandonJob{})
	}
	for _, e := range sub.Waiting {
		s.Raise(e)
	}
	sub.SharedWith, sub.Waiting = "", nil
}

func cancelRegistration(s *step) {
	if sub := s.Record; sub.Serving != "" {
		toVLR(s, sub.Serving, &ev.RegistrationCancellation{MIN: minOf(s), ESN: sub.ESN})
		sub.Serving = ""
	}
}

// unsubscribe keeps what the end of the job needs, and the count by which a late report is
// told from a new subscription's.
func unsubscribe(s *step) {
	sub := s.Record
	*sub = Subscriber{Phone: sub.Phone, Transaction: sub.Transaction, Job: sub.Job, Distribution: sub.Distribution}
}
