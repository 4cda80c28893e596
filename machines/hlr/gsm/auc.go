package gsm

import (
	"cmp"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
)

const (
	idle engine.State = "idle"

	maxVectors = 5
	// separationBit marks a vector as being for E-UTRAN (TS 33.102 annex H).
	separationBit auth.AMF = 0x8000
)

// A span is a range of SEQ, both ends included.
type span struct{ From, To uint64 }

type request = *gsm.SendAuthInfo

// The new SQN is in the same commit as the vectors, and so is stored before they leave.
var auc = engine.Machine[Home]{
	Name:   "hlr.gsm.auc",
	Doc:    "Makes triplets and quintets, and resynchronises SQN (TS 33.102 6.3.2 and 6.3.5).",
	States: []engine.StateSpec{engine.Resting(idle)},
	Rows: rows{
		on[request](idle).When("unknown IMSI", unknownIMSI).Do(refuse(gsm.UnknownIMSI)),
		on[request](idle).When("SIM", isSIM).Do(sendTriplets),
		on[request](idle).If("MAC-S wrong", forgedAUTS).Do(refuse(gsm.ForgedAUTS)),
		on[request](idle).If("no SQN left", exhausted).Do(refuse(gsm.SQNExhausted)),
		on[request](idle).If("card ahead", cardAhead).Do(catchUp).Do(sendQuintets),
		on[request](idle).If("card too far behind", cardFarBehind).Do(goBack).Do(sendQuintets),
		on[request](idle).Do(sendQuintets),
		on[*gsm.AuthFailureReport](idle),
	},
}

func unknownIMSI(s *step) bool { return s.In(locationName, unassigned) }

func isSIM(s *step) bool {
	_, err := auth.LookupUMTS(string(s.Record.Algorithm))
	return err != nil
}

// cardSEQ returns the highest SEQ that the card has accepted, and whether r has an AUTS
// that says so truly.
func cardSEQ(s *step, r request) (uint64, bool) {
	if r.Resync == nil {
		return 0, false
	}
	sqn, ok := auth.OpenAUTS(gsm.AKA(settings(s), s.Record.Algorithm), s.Record.Card, r.RAND, r.AUTS)
	return gsm.SEQ(sqn), ok
}

// forgedAUTS checks MAC-S even where the counter would be kept, so that a forgery always
// has its own error.
func forgedAUTS(s *step, r request) bool {
	_, ok := cardSEQ(s, r)
	return r.Resync != nil && !ok
}

func exhausted(s *step, r request) bool {
	seq, _ := cardSEQ(s, r)
	return max(seq, gsm.SEQ(s.Record.SQN))+maxVectors > gsm.MaxSEQ
}

func cardAhead(s *step, r request) bool {
	seq, _ := cardSEQ(s, r)
	return seq > gsm.SEQ(s.Record.SQN)
}

// cardFarBehind holds only if the card is far behind all that this AuC has ever issued. An
// old AUTS, sent again, is not.
func cardFarBehind(s *step, r request) bool {
	seq, ok := cardSEQ(s, r)
	h := s.Record
	return ok && h.Spent == nil && seq+gsm.MaxJump < cmp.Or(h.FirstSEQ, gsm.SEQ(h.SQN)+1)
}

func catchUp(s *step, r request) {
	seq, _ := cardSEQ(s, r)
	s.Record.SQN = auth.SQN(seq << gsm.INDBits)
}

func goBack(s *step, r request) {
	h := s.Record
	h.Spent = &span{cmp.Or(h.FirstSEQ, gsm.SEQ(h.SQN)), gsm.SEQ(h.SQN)}
	catchUp(s, r)
}

func nextSQN(h *Home, ind uint8) auth.SQN {
	seq := gsm.SEQ(h.SQN) + 1
	if h.Spent != nil && h.Spent.From <= seq && seq <= h.Spent.To {
		seq = h.Spent.To + 1
	}
	h.SQN, h.FirstSEQ = auth.SQN(seq<<gsm.INDBits|uint64(ind)%(1<<gsm.INDBits)), cmp.Or(h.FirstSEQ, seq)
	return h.SQN
}

func sendQuintets(s *step, r request) {
	h, amf := s.Record, s.Record.AMF
	if r.EUTRAN {
		amf |= separationBit
	}
	generator := auth.NewGenerator(gsm.AKA(settings(s), h.Algorithm), h.Card)
	defer generator.Close()
	sendVectors(s, r, func(rand auth.RAND128) gsm.Vector {
		var q auth.Quintet
		generator.Fill(&q, nextSQN(h, r.IND), amf, rand)
		return gsm.QuintetVector(q)
	})
}

func sendTriplets(s *step, r request) {
	algorithm := gsm.A38(settings(s), s.Record.Algorithm)
	sendVectors(s, r, func(rand auth.RAND128) gsm.Vector {
		sres, kc := algorithm.A3A8(s.Record.Card, rand)
		return gsm.TripletVector(auth.Triplet{RAND: rand, SRES: sres, Kc: kc})
	})
}

func sendVectors(s *step, r request, vector func(auth.RAND128) gsm.Vector) {
	s.Record.Lent = s.Record.Lent || r.Peer == ""
	result := &gsm.SendAuthInfoResult{Operation: r.Operation, Vectors: make([]gsm.Vector, min(max(r.Count, 1), maxVectors))}
	for i := range result.Vectors {
		var rand auth.RAND128
		s.Fill(rand[:])
		result.Vectors[i] = vector(rand)
	}
	respond(s, r.Operation, result)
}

func refuse(cause ev.Cause) func(*step, request) {
	return func(s *step, r request) {
		respond(s, r.Operation, &gsm.SendAuthInfoResult{Operation: failed(r.Operation, cause)})
	}
}
