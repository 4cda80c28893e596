package gsm

import (
	"github.com/ringback/ringback/engine"
	ev "github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
)

const (
	identificationName = "vlr.gsm.identification"

	lookingUp   engine.State = "looking_up"
	askingPhone engine.State = "asking_phone"

	identify = procedure(gsm.ProcIdentification)
)

type identity = *gsm.SendIdentificationResult

var identification = engine.Machine[Connection]{
	Name:   identificationName,
	Doc:    "Finds the IMSI behind a TMSI: here, at the previous VLR, or from the phone (TS 33.102 6.3.4).",
	States: []engine.StateSpec{engine.Resting(idle), engine.Waiting(lookingUp, tPreviousVLR), engine.Waiting(askingPhone, t3270)},
	Rows: rows{
		identify.begun().To(lookingUp).Then(lookUp),
		on[identity](lookingUp).If("not known", unknownTMSI).To(askingPhone).Then(askIdentity),
		on[identity](lookingUp).When("a TMSI of this VLR", fromHere).To(idle).Do(takeIdentity).Then(func(s *step) { s.Raise(&gsm.Done{}) }),
		on[identity](lookingUp).To(idle).Do(takeIdentity).Then(identify.end("")),
		after(tPreviousVLR, lookingUp).To(askingPhone).Then(askIdentity),
		on[*gsm.IdentityResponse](askingPhone).To(idle).Do(takeIMSI).Then(identify.end("")),
		after(t3270, askingPhone).To(idle).Then(identify.end(ev.NoResponse)),
		identify.aborted(lookingUp, askingPhone),
	},
}

func unknownTMSI(_ *step, e identity) bool { return e.IMSI == "" }
func fromHere(s *step) bool                { return s.Record.LAI == area(s) }

func lookUp(s *step) {
	c := s.Record
	op := gsm.Operation{Path: c.Path, VLR: self(s)}
	if issuer := c.LAI.VLR(settings(s)); issuer != "" {
		s.Send(c.TMSI.At(issuer), &gsm.SendIdentification{Operation: op, TMSI: c.TMSI})
	} else {
		s.Raise(&gsm.SendIdentificationResult{Operation: op})
	}
}

func askIdentity(s *step) { send(s, &gsm.IdentityRequest{}) }

func takeIdentity(s *step, e identity) {
	c := s.Record
	c.IMSI, c.ByTMSI = e.IMSI, true
	if k := e.Keys; k != nil && k.KSI == c.KSI && (k.IK != nil) == servedAsUMTS(s) {
		c.Keys = k
	}
	if len(e.Vectors) > 0 {
		toVisit(s, &gsm.KeepVectors{Vectors: e.Vectors})
	}
}

func takeIMSI(s *step, m *gsm.IdentityResponse) { s.Record.IMSI, s.Record.ByTMSI = m.IMSI, false }
