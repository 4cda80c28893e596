package is95

import "github.com/ringback/ringback/auth"

// OrderCode is ORDER. Some codes mean one thing from the base station and another from
// the phone.
type OrderCode uint8

// The orders that have fields or an event.
const (
	OrderStationChallenge      OrderCode = 2 // and its confirmation
	OrderEncryptionMode        OrderCode = 3 // from the base station
	OrderSSDUpdate             OrderCode = 3 // from the phone
	OrderReorder               OrderCode = 4
	OrderParameterUpdate       OrderCode = 5 // and its confirmation
	OrderAcknowledgment        OrderCode = 16
	OrderPilotMeasurement      OrderCode = 17
	OrderServiceOptionRequest  OrderCode = 19
	OrderServiceOptionResponse OrderCode = 20
	OrderRelease               OrderCode = 21
	OrderLongCodeTransition    OrderCode = 23
	OrderConnect               OrderCode = 24
	OrderStatusRequest         OrderCode = 26
	OrderRegistration          OrderCode = 27
	OrderReject                OrderCode = 31
)

// Order is the Order Message. Its code says which of the fields after ORDQ it has.
type Order struct {
	UseTime    bool  // on the forward traffic channel
	ActionTime uint8 // likewise: system time in units of 80 ms, modulo 64
	Code       OrderCode
	ORDQ       uint8

	RANDBS        auth.RAND
	AUTHBS        auth.Signature
	ServiceOption uint16
	RejectedType  uint8
	Rejected      *RejectedOrder
	// Extra holds any further octets.
	Extra []byte
}

// RejectedOrder says which order a phone has refused.
type RejectedOrder struct {
	Code OrderCode
	ORDQ uint8
}

func (m *Order) layout(c *coder) {
	if c.frame.Channel == ForwardChannel {
		c.flag("USE_TIME", &m.UseTime)
		number(c, "ACTION_TIME", 6, &m.ActionTime)
	}
	number(c, "ORDER", 6, &m.Code)
	// A real handset's Reject Order declares an octet that its frame cuts short.
	c.sized(length{name: "ADD_RECORD_LEN", width: 3, lenient: true}, func() {
		fields := m.fields(c)
		if fields == nil && c.remaining(int(m.ORDQ)+len(m.Extra)) == 0 {
			return // An ORDQ of zero is left out.
		}
		number(c, "ORDQ", 8, &m.ORDQ)
		if fields != nil {
			fields()
		}
		c.octets("EXTRA", c.remaining(len(m.Extra)), &m.Extra)
	})
}

// fields returns the layout of what follows ORDQ, or nil if nothing does.
func (m *Order) fields(c *coder) func() {
	fromMobile := c.frame.Channel.fromMobile()
	switch {
	case m.Code == OrderStationChallenge && fromMobile:
		return func() { number(c, "RANDBS", 32, &m.RANDBS) }
	case m.Code == OrderStationChallenge:
		return func() {
			number(c, "AUTHBS", 18, &m.AUTHBS)
			c.reserved(6)
		}
	case m.Code == OrderServiceOptionRequest, m.Code == OrderServiceOptionResponse:
		return func() { number(c, "SERVICE_OPTION", 16, &m.ServiceOption) }
	case m.Code == OrderReject && fromMobile:
		return func() {
			number(c, "REJECTED_TYPE", 8, &m.RejectedType)
			if later(c, 16, &m.Rejected) {
				c.reserved(2)
				number(c, "REJECTED_ORDER", 6, &m.Rejected.Code)
				number(c, "REJECTED_ORDQ", 8, &m.Rejected.ORDQ)
			}
		}
	}
	return nil
}

// An orderName names an order for ORDQ from low to high, in each direction that has it.
type orderName struct {
	code                 OrderCode
	low, high            uint8
	fromBase, fromMobile string
}

var orderNames = []orderName{
	{1, 0, 255, "AbbreviatedAlert", ""},
	{OrderStationChallenge, 0, 255, "BaseStationChallengeConfirmation", "BaseStationChallenge"},
	{OrderEncryptionMode, 0, 255, "MessageEncryptionMode", ""},
	{OrderSSDUpdate, 0, 0, "", "SSDUpdateConfirmation"},
	{OrderSSDUpdate, 1, 1, "", "SSDUpdateRejection"},
	{OrderReorder, 0, 255, "Reorder", ""},
	{OrderParameterUpdate, 0, 255, "ParameterUpdate", "ParameterUpdateConfirmation"},
	{6, 0, 255, "Audit", ""},
	{9, 0, 255, "Intercept", ""},
	{10, 0, 255, "Maintenance", ""},
	{OrderAcknowledgment, 0, 255, "BaseStationAcknowledgment", "MobileStationAcknowledgment"},
	{OrderPilotMeasurement, 0, 255, "PilotMeasurementRequest", ""},
	{18, 0x10, 0x1f, "LockUntilPowerCycled", ""},
	{18, 0x20, 0x2f, "MaintenanceRequired", ""},
	{18, 0xff, 0xff, "Unlock", ""},
	{OrderServiceOptionRequest, 0, 255, "ServiceOptionRequest", "ServiceOptionRequest"},
	{OrderServiceOptionResponse, 0, 255, "ServiceOptionResponse", "ServiceOptionResponse"},
	{OrderRelease, 0, 255, "Release", "Release"},
	{OrderLongCodeTransition, 0, 1, "LongCodeTransitionRequest", "LongCodeTransitionRequest"},
	{OrderLongCodeTransition, 2, 3, "", "LongCodeTransitionResponse"},
	{OrderConnect, 0, 255, "", "Connect"},
	{25, 0, 255, "ContinuousDTMFTone", "ContinuousDTMFTone"},
	{OrderStatusRequest, 0, 255, "StatusRequest", ""},
	{OrderRegistration, 0, 0, "RegistrationAccepted", ""},
	{OrderRegistration, 1, 1, "RegistrationRequest", ""},
	{OrderRegistration, 2, 2, "RegistrationRejected", ""},
	{OrderReject, 0, 255, "", "MobileStationReject"},
}

func (n orderName) on(ch Channel) string {
	if ch.fromMobile() {
		return n.fromMobile
	}
	return n.fromBase
}

func (m *Order) name(ch Channel) string {
	for _, n := range orderNames {
		if n.code == m.Code && n.low <= m.ORDQ && m.ORDQ <= n.high && n.on(ch) != "" {
			return n.on(ch)
		}
	}
	return "Order"
}
