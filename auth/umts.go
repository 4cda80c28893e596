package auth

import (
	"crypto/subtle"
	"encoding/binary"
)

// UMTS is a set of the functions f1 to f5* of TS 33.102. Its method must be safe
// for concurrent use.
//
// An algorithm takes a 16-byte K and no OPc, unless it implements [OPcDeriver]
// or [CardSizer].
type UMTS interface {
	// Load does the key set-up for one card.
	Load(Card) Kernel
}

// Kernel is a [UMTS] algorithm with a card's keys loaded. Its results depend on
// the card and the arguments alone. One goroutine uses it at a time, so it may
// hold buffers.
type Kernel interface {
	// F1 returns MAC-A.
	F1(RAND128, SQN, AMF) MAC
	// F1Star returns MAC-S.
	F1Star(RAND128, SQN, AMF) MAC
	// F2345 returns the results of f2, f3, f4 and f5.
	F2345(RAND128) Outputs
	// F5Star returns the anonymity key of a resynchronisation.
	F5Star(RAND128) AK
}

// Releaser is a [Kernel] that wants to know when it will not be used again, so
// that it can be recycled.
type Releaser interface {
	// Release is the last call that the kernel gets.
	Release()
}

func release(k Kernel) {
	if r, ok := k.(Releaser); ok {
		r.Release()
	}
}

// Outputs are the results of f2 to f5.
type Outputs struct {
	RES    [16]byte
	RESLen int // How many bytes of RES are used: 4 to 16.
	CK     CK
	IK     IK
	AK     AK
}

// Quintet is the authentication vector of UMTS.
type Quintet struct {
	RAND RAND128
	XRES RES
	CK   CK
	IK   IK
	AUTN AUTN
}

// Triplet returns the vector for a GSM network, by c2 and c3 of TS 33.102.
func (q Quintet) Triplet() Triplet { return Triplet{q.RAND, q.XRES.SRES(), NewKc(q.CK, q.IK)} }

// NewQuintet returns the vector for one challenge. Only the low 48 bits of sqn count.
func NewQuintet(alg UMTS, c Card, sqn SQN, amf AMF, rand RAND128) Quintet {
	g := NewGenerator(alg, c)
	defer g.Close()
	var q Quintet
	g.Fill(&q, sqn, amf, rand)
	return q
}

// Generator makes a batch of one card's vectors with a single key set-up. It is
// not safe for concurrent use.
type Generator struct{ kernel Kernel }

// NewGenerator loads a card.
func NewGenerator(alg UMTS, c Card) Generator { return Generator{alg.Load(c)} }

// Fill sets q to what [NewQuintet] returns. It writes over the array of q.XRES,
// and allocates only if that is too small.
func (g *Generator) Fill(q *Quintet, sqn SQN, amf AMF, rand RAND128) {
	out := g.kernel.F2345(rand)
	mac := g.kernel.F1(rand, sqn, amf)
	q.RAND, q.CK, q.IK = rand, out.CK, out.IK
	q.XRES = append(q.XRES[:0], out.RES[:out.RESLen]...)
	binary.BigEndian.PutUint64(q.AUTN[:], SQNAMF(sqn^number(out.AK), amf))
	copy(q.AUTN[8:], mac[:])
}

// Close lets the algorithm recycle its memory. Fill must not be called afterwards.
func (g *Generator) Close() {
	release(g.kernel)
	g.kernel = nil
}

// OpenAUTN does a USIM's part: it returns the challenge's SQN, and the vector
// with RES as its XRES. ok is whether MAC-A is right; if not, q is empty and sqn
// means nothing. Whether sqn is fresh is for the caller to judge.
func OpenAUTN(alg UMTS, c Card, rand RAND128, autn AUTN) (sqn SQN, q Quintet, ok bool) {
	kernel := alg.Load(c)
	defer release(kernel)
	out := kernel.F2345(rand)
	sqn = number([6]byte(autn[:])) ^ number(out.AK)
	if xmac := kernel.F1(rand, sqn, autn.AMF()); subtle.ConstantTimeCompare(xmac[:], autn[8:]) != 1 {
		return sqn, Quintet{}, false
	}
	return sqn, Quintet{rand, append(RES(nil), out.RES[:out.RESLen]...), out.CK, out.IK, autn}, true
}

// resyncAMF stands in for the AMF in MAC-S, so that AUTS need not carry one.
const resyncAMF AMF = 0

// NewAUTS returns the token with which a USIM refuses the challenge rand as stale.
func NewAUTS(alg UMTS, c Card, sqnMS SQN, rand RAND128) (auts AUTS) {
	kernel := alg.Load(c)
	defer release(kernel)
	binary.BigEndian.PutUint64(auts[:], SQNAMF(sqnMS^number(kernel.F5Star(rand)), 0))
	mac := kernel.F1Star(rand, sqnMS, resyncAMF)
	copy(auts[6:], mac[:])
	return auts
}

// OpenAUTS returns the SQN_MS in a token, and whether its MAC-S is right. The
// number is returned either way, since an AuC looks at it before it checks MAC-S.
func OpenAUTS(alg UMTS, c Card, rand RAND128, auts AUTS) (sqnMS SQN, ok bool) {
	kernel := alg.Load(c)
	defer release(kernel)
	sqnMS = number([6]byte(auts[:])) ^ number(kernel.F5Star(rand))
	xmac := kernel.F1Star(rand, sqnMS, resyncAMF)
	return sqnMS, subtle.ConstantTimeCompare(xmac[:], auts[6:]) == 1
}

// SQNAMF returns the 64 bits of SQN followed by AMF, which f1 and f1* sign.
func SQNAMF(sqn SQN, amf AMF) uint64 { return uint64(sqn)<<16 | uint64(amf) }

func number(b [6]byte) SQN {
	return SQN(binary.BigEndian.Uint32(b[:]))<<16 | SQN(binary.BigEndian.Uint16(b[4:]))
}
