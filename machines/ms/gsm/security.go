package gsm

import (
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/machines/internal/protect"
)

type command = *gsm.SecurityModeCommand

// security comes before the machines that it guards.
var security = engine.Machine[UE]{
	Name:   "ms.gsm.security",
	Doc:    "Starts ciphering or security mode, and from then on takes only what is protected.",
	States: []engine.StateSpec{engine.Resting(idle)},
	Rows: rows{
		on[*gsm.Protected](idle).When("security not started", unsecured).Ignore(),
		on[*gsm.Protected](idle).If("old count", stale).Ignore(),
		on[*gsm.Protected](idle).If("wrong MAC, or no sense", unreadable).Ignore(),
		on[*gsm.Protected](idle).Do(open),
		// GSM has no integrity, so a network that could not read the phone can start over.
		on[*gsm.AuthRequest](idle).If("new challenge in clear, under GSM ciphering", startsOver).Do(stopCiphering),
		on[gsm.AirMessage](idle).If("should be protected", shouldBeProtected).Ignore(),

		on[*gsm.CipheringModeCommand](idle).When("has Kc", hasKc).Do(startCiphering),
		on[command](idle).If("MAC-I wrong", wrongMAC).Then(refuseSecurity(gsm.WrongKeys)),
		on[command](idle).If("capabilities altered", downgraded).Do(reportDowngrade).Then(refuseSecurity(gsm.Downgrade)),
		on[command](idle).Do(startSecurity),
	},
}

func unsecured(s *step) bool               { return s.Record.Security == nil }
func stale(s *step, p *gsm.Protected) bool { return s.Record.Security.Stale(p) }
func hasKc(s *step) bool                   { return s.Record.Card.Keys != nil && s.Record.Card.Keys.Kc != nil }
func downgraded(s *step, m command) bool   { return m.Capabilities != s.Record.Capabilities }

func unreadable(s *step, p *gsm.Protected) bool {
	return s.Record.Security.Open(s, protect.Downlink, p) == nil
}

func shouldBeProtected(s *step, m gsm.AirMessage) bool {
	_, confidential := m.(gsm.Confidential)
	return !m.Layer3().Opened && (confidential || !unsecured(s))
}

func startsOver(s *step, m *gsm.AuthRequest) bool {
	return !unsecured(s) && s.Record.Security.Kc != nil && !repeated(s, m)
}

func open(s *step, p *gsm.Protected) {
	c := s.Record.Security
	s.Raise(c.Open(s, protect.Downlink, p))
	c.Received = p.Count
}

func stopCiphering(s *step, m *gsm.AuthRequest) {
	s.Record.Security, m.Crossed = nil, true
	s.Raise(m)
}

func startCiphering(s *step, m *gsm.CipheringModeCommand) {
	s.Record.Security = &protect.Context{Keys: *s.Record.Card.Keys, Cipher: m.Cipher, Fresh: m.Frame}
	send(s, &gsm.CipheringModeComplete{})
}

// proposed returns what the command would start, or nil if the card has no UMTS keys.
func proposed(s *step, m command) *protect.Context {
	c := s.Record.Card
	if c.Keys == nil || c.Keys.IK == nil {
		return nil
	}
	count := c.START << protect.StartShift
	return &protect.Context{Keys: *c.Keys, Cipher: gsm.UEA1, Fresh: m.FRESH, Sent: count, Received: count}
}

func wrongMAC(s *step, m command) bool {
	c := proposed(s, m)
	return c == nil || c.CommandMAC(m) != m.MACI
}

func reportDowngrade(s *step, m command) {
	s.Report(ev.Mismatch(path(s), "capabilities", s.Record.Capabilities, m.Capabilities))
}

func refuseSecurity(cause ev.Cause) func(*step) {
	return func(s *step) { send(s, &gsm.SecurityModeFailure{Cause: cause}) }
}

func startSecurity(s *step, m command) {
	s.Record.Security = proposed(s, m)
	send(s, &gsm.SecurityModeComplete{})
}
