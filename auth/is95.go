package auth

import "encoding/binary"

// IS95 is an authentication algorithm for IS-95. Both methods must be pure
// functions, safe for concurrent use: replay calls them again and expects the
// same results.
//
// An algorithm may also implement [CallKeyDeriver] and [AKeyChecksummer]. One
// that does not gets the defaults described there.
type IS95 interface {
	// Signature returns the 18-bit signature of a challenge under SSD_A.
	Signature(c Challenge, ssdA SSDHalf) Signature
	// SSD makes new shared secret data from the A-key.
	SSD(randssd RANDSSD, esn ESN, key AKey) SSD
}

// Challenge holds the inputs of a signature, apart from its key.
type Challenge struct {
	RAND RAND // RAND_CHALLENGE
	ESN  ESN
	Data Data // AUTH_DATA
}

// Bytes returns RAND_CHALLENGE, ESN and AUTH_DATA, big-endian and in that order.
func (c Challenge) Bytes() [11]byte {
	var b [11]byte
	binary.BigEndian.PutUint32(b[0:], uint32(c.RAND))
	binary.BigEndian.PutUint32(b[4:], uint32(c.ESN))
	b[8], b[9], b[10] = byte(c.Data>>16), byte(c.Data>>8), byte(c.Data)
	return b
}

// SSDInput returns the public inputs of an SSD, RANDSSD and then ESN, big-endian.
func SSDInput(randssd RANDSSD, esn ESN) [11]byte {
	var b [11]byte
	binary.BigEndian.PutUint64(b[0:], uint64(randssd)<<8)
	binary.BigEndian.PutUint32(b[7:], uint32(esn))
	return b
}

// SignatureOf returns the first 18 bits of a digest, which must have at least three bytes.
func SignatureOf(digest []byte) Signature {
	return Signature(digest[0])<<10 | Signature(digest[1])<<2 | Signature(digest[2])>>6
}
