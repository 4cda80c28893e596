package transcripts

import (
	"errors"
	"reflect"
	"testing"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/scenario"
	"github.com/ringback/ringback/sim"
	"github.com/ringback/ringback/wire/is95"
)

// onAir clears from m what only the model has.
func onAir(m events.AirMessage) events.AirMessage {
	h := m.Header()
	h.Path, h.Spread, h.Crossed = events.Path{}, nil, false
	if h.Channel == events.TrafficChannel {
		h.MIN = ""
	}
	switch m := m.(type) {
	case *events.Release:
		m.Cause = ""
	case *events.RegistrationRejected:
		m.Cause = ""
	case *events.Page:
		m.Slotting, m.Slot = events.Slotting{}, 0
	case *events.BaseStationAcknowledgment:
		if h.Channel == events.TrafficChannel && !m.ValidAck {
			m.AckSeq, m.ValidAck = 7, true
		}
	}
	return m
}

func TestAirMessagesSurviveTheirBytes(t *testing.T) {
	eachScenario(t, func(t *testing.T, _ string, sc *scenario.Scenario) {
		setup := network.NewSetup(sc.Network)
		_, err := sim.Run(t.Context(), sc, sim.Options{Seed: 1, Observe: func(sys *engine.System, c *engine.Commit) {
			for _, transition := range c.Transitions {
				for _, o := range transition.Outputs {
					e, _ := sys.Decode(o.Payload)
					capsule, channel, err := is95.Capsule(e, c.Partition.Element, o.To.Element, c.Time, &setup.Settings)
					if errors.Is(err, is95.ErrNoMessage) {
						continue
					}
					var frame *is95.Frame
					var back events.AirMessage
					if err == nil {
						frame, _, err = is95.Decode(channel, capsule)
					}
					if err == nil {
						back, err = frame.Event(&setup.Settings)
					}
					if want := onAir(e.(events.AirMessage)); !reflect.DeepEqual(back, want) {
						t.Errorf("%s %+v\nis %x, which gives %+v (error: %v)", o.Type, want, capsule, back, err)
					}
				}
			}
		}})
		if err != nil {
			t.Fatal(err)
		}
	})
}
