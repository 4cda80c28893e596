package trace

import (
	"encoding/hex"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/wire/is95"
)

// Air has the bytes of an IS-95 message that crosses the air, as runner decode takes them.
// It is empty for any other event.
type Air struct {
	Capsule string       `json:"capsule,omitempty"`
	Channel is95.Channel `json:"capsule_channel,omitempty"`
}

func (d Decoder) air(p engine.Payload, from, to engine.ElementName, at engine.Time) Air {
	if (from == events.MS) == (to == events.MS) {
		return Air{}
	}
	e, err := d.System.Decode(p)
	if err != nil {
		return Air{}
	}
	capsule, channel, err := is95.Capsule(e, from, to, at, &d.Setup.Settings)
	if err != nil {
		return Air{}
	}
	return Air{hex.EncodeToString(capsule), channel}
}
