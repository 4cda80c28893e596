package provisioning

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/internal/subscribers"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/store"
)

// maxItems keeps a reply within the 1 MiB that a NATS server usually allows.
const maxItems = 1000

type request struct {
	Target
	Do         string                     `json:"do"`
	Subscriber map[string]json.RawMessage `json:"subscriber"`
	State      engine.State               `json:"state"`
	Count      int                        `json:"count"`
	Offset     int                        `json:"offset"`
	Limit      int                        `json:"limit"`
	Reveal     bool                       `json:"reveal"`
}

type reply struct {
	OK          bool            `json:"ok"`
	Error       string          `json:"error"`
	Total       *int            `json:"total,omitempty"`
	Subscribers json.RawMessage `json:"subscribers,omitempty"`
	Keys        []Key           `json:"keys,omitzero"`
}

var actions = map[string]struct {
	members []string
	take    func(*Desk, context.Context, request) (reply, error)
}{
	"add_subscriber":    {[]string{"subscriber"}, (*Desk).addSubscriber},
	"set_subscriber":    {[]string{"who", "subscriber"}, (*Desk).setSubscriber},
	"remove_subscriber": {[]string{"who"}, (*Desk).removeSubscriber},
	"list_subscribers":  {[]string{"offset", "limit", "reveal"}, (*Desk).listSubscribers},
	"list_keys":         {[]string{"state", "offset", "limit", "reveal"}, (*Desk).listKeys},
	"revoke_key":        {[]string{"who", "min", "phone", "serial"}, (*Desk).revokeKey},
	"print_cards":       {[]string{"count", "reveal"}, (*Desk).printCards},
}

// parseRequest quotes nothing of a request, which may have a key in the wrong place.
func parseRequest(data []byte) (request, error) {
	r := request{Count: 1, Limit: maxItems}
	var members map[string]json.RawMessage
	if json.Unmarshal(data, &members) != nil {
		return r, errors.New("a request is one JSON object")
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal(data, &r)); ok {
		return r, fmt.Errorf("%s has a value of the wrong type", strings.TrimPrefix(wrong.Field, "Target."))
	}
	action, ok := actions[r.Do]
	if !ok {
		return r, fmt.Errorf("do must be one of %s", slices.Sorted(maps.Keys(actions)))
	}
	for name := range members {
		if name != "do" && !slices.Contains(action.members, name) {
			return r, fmt.Errorf("%s takes only %s", r.Do, action.members)
		}
	}
	if r.Offset < 0 || min(r.Limit, r.Count) < 1 || max(r.Limit, r.Count) > maxItems {
		return r, fmt.Errorf("limit and count must be from 1 to %d, and offset at least 0", maxItems)
	}
	return r, nil
}

// Take answers a request. With [Desk.Refuse] it makes the desk a [bus.Taker].
func (d *Desk) Take(ctx context.Context, data []byte) []byte {
	r, err := parseRequest(data)
	if err != nil {
		return d.Refuse(err)
	}
	d.taking.Lock()
	defer d.taking.Unlock()
	answer, err := actions[r.Do].take(d, ctx, r)
	if err != nil {
		return d.Refuse(err)
	}
	answer.OK = true
	return answer.encode()
}

// Refuse returns the reply to a request that has failed.
func (*Desk) Refuse(why error) []byte { return reply{Error: why.Error()}.encode() }

func (r reply) encode() []byte {
	data, _ := json.Marshal(r) //nolint:errchkjson // It holds only text, numbers and JSON of our own.
	return data
}

func page[T any](all []T, r request) []T {
	rest := all[min(r.Offset, len(all)):]
	return rest[:min(r.Limit, len(rest))]
}

func (d *Desk) addSubscriber(ctx context.Context, r request) (reply, error) {
	return d.edit(ctx, r, (*subscribers.Book).Add)
}

func (d *Desk) setSubscriber(ctx context.Context, r request) (reply, error) {
	return d.edit(ctx, r, func(book *subscribers.Book, e subscribers.Entry) (*subscribers.Plan, error) {
		if e.ID() != "" {
			return nil, errors.New("an IMSI or a MIN cannot be changed; name the subscriber with who")
		}
		s, err := book.Find(r.Who)
		if err != nil {
			return nil, err
		}
		return book.Set(s, e)
	})
}

func (d *Desk) edit(ctx context.Context, r request, plan func(*subscribers.Book, subscribers.Entry) (*subscribers.Plan, error)) (reply, error) {
	e, err := subscribers.ParseObject(r.Subscriber)
	if err != nil {
		return reply{}, err
	}
	book, err := d.book(ctx)
	if err != nil {
		return reply{}, err
	}
	p, err := plan(book, e)
	if err != nil || len(p.Changes) == 0 {
		return reply{}, err
	}
	return reply{}, network.Provision(ctx, d.Dir, d.Server, p.Changes, nil)
}

func (d *Desk) removeSubscriber(ctx context.Context, r request) (reply, error) {
	book, err := d.book(ctx)
	if err != nil {
		return reply{}, err
	}
	s, err := book.Find(r.Who)
	if err != nil {
		return reply{}, err
	}
	return reply{}, network.Provision(ctx, d.Dir, d.Server, []network.Change{{Subscriber: s, Remove: true}}, nil)
}

func (d *Desk) listSubscribers(ctx context.Context, r request) (reply, error) {
	all, err := network.Subscribers(ctx, d.Dir, d.Server)
	if err != nil {
		return reply{}, err
	}
	var array bytes.Buffer
	err = subscribers.WriteJSON(&array, page(all, r), r.Reveal)
	return reply{Total: new(len(all)), Subscribers: array.Bytes()}, err
}

func (d *Desk) listKeys(ctx context.Context, r request) (reply, error) {
	rec, err := network.Open(ctx, d.Dir.Path, store.Options{Server: d.Server})
	if err != nil {
		return reply{}, err
	}
	defer rec.Close()
	all, err := ListKeys(ctx, rec, r.State)
	return reply{Total: new(len(all)), Keys: Show(page(all, r), r.Reveal)}, err
}

func (d *Desk) revokeKey(ctx context.Context, r request) (reply, error) {
	ended, err := d.Revoke(ctx, r.Target)
	return reply{Keys: Show(ended, false)}, err
}

func (d *Desk) printCards(ctx context.Context, r request) (reply, error) {
	cards, err := d.PrintCards(ctx, r.Count)
	return reply{Keys: Show(cards, r.Reveal)}, err
}
