package index

import (
	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network/store"
)

// maxPhoneRails is how many phones a ladder has room for. More share rail 0.
const maxPhoneRails = 6

// RailID identifies a rail. One that a [Place] does not list is drawn on rail 0.
type RailID uint32

// A Rail is a phone or an element, as a line of a ladder diagram.
type Rail struct {
	ID    RailID `json:"id"`
	Name  string `json:"name"`
	Phone bool   `json:"phone"`
}

type rails struct {
	all      []Rail // by ID
	elements map[engine.ElementName]RailID
	phones   map[events.Phone]RailID
}

func newRails(elements []store.Element) rails {
	r := rails{[]Rail{{0, string(events.MS), true}}, map[engine.ElementName]RailID{}, map[events.Phone]RailID{}}
	for _, e := range elements {
		r.elements[e.Name] = r.add(string(e.Name), false)
	}
	return r
}

func (r *rails) add(name string, phone bool) RailID {
	id := RailID(len(r.all))
	r.all = append(r.all, Rail{id, name, phone})
	return id
}

func (r *rails) of(a engine.Address) RailID {
	if a.Element != events.MS {
		return r.elements[a.Element]
	}
	p := events.Phone(a.ID)
	if r.phones[p] == 0 {
		r.phones[p] = r.add(a.ID, true)
	}
	return r.phones[p]
}

// pick returns the used rails: the phones, and then the elements from the air inwards.
func (r *rails) pick(used []bool) []Rail {
	phones, elements := []Rail{}, []Rail{}
	for id, rail := range r.all {
		switch {
		case used[id] && rail.Phone:
			phones = append(phones, rail)
		case used[id]:
			elements = append(elements, rail)
		}
	}
	if len(phones) > maxPhoneRails {
		phones = []Rail{r.all[0]}
	}
	return append(phones, elements...)
}
