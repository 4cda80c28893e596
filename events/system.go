package events

// System is the family of protocols by which a subscriber is served.
type System string

// The systems.
const (
	IS95      System = "is95"
	GSM       System = "gsm"
	UMTS      System = "umts"
	GSMStrong System = "gsm-strong"
	GSMFast   System = "gsm-fast"
)

// Systems returns every system.
func Systems() []System { return []System{IS95, GSM, UMTS, GSMStrong, GSMFast} }

// HasCard reports whether the system's subscribers have a SIM or USIM, and so an IMSI.
func (s System) HasCard() bool { return s == GSM || s == UMTS || s.Delegated() }

// Delegated reports whether the HLR gives a VLR one key in place of vectors.
func (s System) Delegated() bool { return s == GSMStrong || s == GSMFast }

// Binding is how a delegated system joins the fields that an authenticator covers.
type Binding string

// The bindings.
const (
	BindHash Binding = "hash" // a hash of their concatenation
	BindXOR  Binding = "xor"  // their exclusive or
)
