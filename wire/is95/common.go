package is95

import "github.com/ringback/ringback/auth"

// AuthenticationChallenge is the Authentication Challenge Message.
type AuthenticationChallenge struct{ RANDU auth.RANDU }

func (m *AuthenticationChallenge) layout(c *coder) { number(c, "RANDU", 24, &m.RANDU) }

// AuthenticationChallengeResponse is the Authentication Challenge Response Message.
type AuthenticationChallengeResponse struct{ AUTHU auth.Signature }

func (m *AuthenticationChallengeResponse) layout(c *coder) { number(c, "AUTHU", 18, &m.AUTHU) }

// SSDUpdate is the SSD Update Message. Its type number on a traffic channel is unconfirmed.
type SSDUpdate struct{ RANDSSD auth.RANDSSD }

func (m *SSDUpdate) layout(c *coder) { number(c, "RANDSSD", 56, &m.RANDSSD) }

// DataBurst is the Data Burst Message.
type DataBurst struct {
	MsgNumber, BurstType, NumMsgs uint8
	Data                          []byte
}

func (m *DataBurst) layout(c *coder) {
	number(c, "MSG_NUMBER", 8, &m.MsgNumber)
	number(c, "BURST_TYPE", 6, &m.BurstType)
	number(c, "NUM_MSGS", 8, &m.NumMsgs)
	c.octets("DATA", c.derived("NUM_FIELDS", 8, len(m.Data)), &m.Data)
}
