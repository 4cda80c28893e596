package auth

// IS95 is an authentication algorithm for IS-95. Both methods must be pure
// functions, safe for concurrent use: replay calls them again and expects the
// same results.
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
