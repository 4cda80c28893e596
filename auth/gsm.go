package auth

// GSM is an authentication algorithm for a SIM. Its method must be a pure
// function, safe for concurrent use.
//
// An algorithm takes a 16-byte K and no OPc, unless it implements [OPcDeriver]
// or [CardSizer].
type GSM interface {
	// A3A8 returns the response to a challenge, and the cipher key.
	A3A8(Card, RAND128) (SRES, Kc)
}

// Triplet is the authentication vector of GSM.
type Triplet struct {
	RAND RAND128
	SRES SRES
	Kc   Kc
}

// NewTriplet returns the vector for one challenge.
func NewTriplet(alg GSM, c Card, rand RAND128) Triplet {
	sres, kc := alg.A3A8(c, rand)
	return Triplet{rand, sres, kc}
}

// AsGSM returns the A3 and A8 that a USIM makes of alg, by c2 and c3 of TS 33.102.
func AsGSM(alg UMTS) GSM { return converted{alg} }

type converted struct{ UMTS }

func (alg converted) A3A8(c Card, rand RAND128) (SRES, Kc) {
	kernel := alg.Load(c)
	defer release(kernel)
	out := kernel.F2345(rand)
	return RES(out.RES[:out.RESLen]).SRES(), NewKc(out.CK, out.IK)
}
