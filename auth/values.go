package auth

import "fmt"

// ESN is a handset's 32-bit electronic serial number.
type ESN uint32

// RAND is a 32-bit challenge: the RAND that a cell broadcasts, a RANDBS, or the
// RAND_CHALLENGE of a signature.
type RAND uint32

// RANDC is the top 8 bits of a RAND. It tells the network which RAND a phone signed.
type RANDC uint8

// RANDU is the 24-bit value of a unique challenge.
type RANDU uint32

// RANDSSD is the 56-bit value from which a new SSD is made.
type RANDSSD uint64

// Data is AUTH_DATA, the 24 bits that bind a signature to a MIN or to dialed digits.
type Data uint32

// Signature is an 18-bit AUTHR, AUTHU or AUTHBS.
type Signature uint32

// Widths in bits of the values that do not fill their Go type.
const (
	RANDUBits     = 24
	RANDSSDBits   = 56
	DataBits      = 24
	SignatureBits = 18
)

// RANDC returns the top 8 bits of v.
func (v RAND) RANDC() RANDC { return RANDC(v >> 24) }

func (v ESN) String() string       { return fmt.Sprintf("%08x", uint32(v)) }
func (v RAND) String() string      { return fmt.Sprintf("%08x", uint32(v)) }
func (v RANDC) String() string     { return fmt.Sprintf("%02x", uint8(v)) }
func (v RANDU) String() string     { return fmt.Sprintf("%06x", uint32(v)) }
func (v RANDSSD) String() string   { return fmt.Sprintf("%014x", uint64(v)) }
func (v Data) String() string      { return fmt.Sprintf("%06x", uint32(v)) }
func (v Signature) String() string { return fmt.Sprintf("%05x", uint32(v)) }
