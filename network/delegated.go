package network

import (
	"cmp"
	"encoding/binary"
	"io"
	"slices"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/events/gsm"
	"github.com/ringback/ringback/network/scenario"
)

// A delegator provisions delegated authentication. A network with no such subscriber gets
// no seed from it.
type delegator struct {
	settings *events.Settings
	binding  events.Binding // the network's
	random   io.Reader
	seed     func(engine.Address, engine.Event)

	hlrs []engine.ElementName // that share a K_VH with each VLR by now
	tids map[gsm.TID]bool
}

// subscribe follows the seeds that a subscriber has in plain GSM.
func (d *delegator) subscribe(s scenario.Subscriber) error {
	home := s.Card.IMSI.Home(d.settings)
	first, err := d.firstPseudonym()
	if err != nil {
		return err
	}
	e := &gsm.AddDelegation{
		Scheme: gsm.Scheme{Fast: s.System == events.GSMFast, XOR: cmp.Or(s.Binding, d.binding) == events.BindXOR},
		HLR:    home.Element, First: first,
	}
	d.seed(home, e)
	d.seed(gsm.UE(s.Name), e)
	d.seed(first.TID.At(home.Element), &gsm.ListTID{IMSI: s.Card.IMSI})
	if slices.Contains(d.hlrs, home.Element) {
		return nil
	}
	d.hlrs = append(d.hlrs, home.Element)
	return d.shareKeys(home.Element)
}

func (d *delegator) firstPseudonym() (p gsm.Pseudonym, err error) {
	for err == nil && (p.TID == 0 || d.tids[p.TID]) {
		err = binary.Read(d.random, binary.BigEndian, &p)
	}
	d.tids[p.TID] = true
	return p, err
}

func (d *delegator) shareKeys(hlr engine.ElementName) error {
	for _, a := range d.settings.Areas {
		e := &gsm.AddKVH{}
		if _, err := io.ReadFull(d.random, e.KVH[:]); err != nil {
			return err
		}
		d.seed(gsm.VLRLine(hlr, a.VLR), e)
		d.seed(gsm.HLRLine(a.VLR, hlr), e)
	}
	return nil
}
