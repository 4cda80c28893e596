package network

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/ringback/ringback/bus"
	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/machines/kds"
	"github.com/ringback/ringback/network/store"
)

// kdsPartition is the only one that the KDS has.
var kdsPartition = engine.Partition{Element: events.KDS}

// A KeyRecord is what the KDS holds of one A-key.
type KeyRecord struct {
	kds.Key
	Serial events.Serial
	State  engine.State
}

// AKeys returns every key that the KDS has had, by MIN and then by age.
func (r *Recording) AKeys(ctx context.Context) ([]KeyRecord, error) {
	fold, _, err := (&register{sys: r.System, logs: r.Logs}).fold(ctx, kdsPartition)
	if err != nil {
		return nil, err
	}
	var all []KeyRecord
	for _, a := range fold.Addresses() {
		if a.Kind != events.KindKey {
			continue
		}
		e, err := fold.Entity(a.Kind, a.ID)
		if err != nil {
			return nil, err
		}
		all = append(all, KeyRecord{*e.Record.(*kds.Key), events.Serial(a.ID), e.State(kds.LifeCycle)})
	}
	slices.SortStableFunc(all, func(a, b KeyRecord) int { return cmp.Or(cmp.Compare(a.MIN, b.MIN), cmp.Compare(a.Created, b.Created)) })
	return all, nil
}

// RevokeAKey has the AC end a subscriber's service and revoke the key. It works as [Provision] does.
func RevokeAKey(ctx context.Context, dir *store.Dir, server bus.Endpoint, subscriber events.MIN) error {
	return provision(ctx, dir, server, []order{fixedOrder{subscriber.Home(), &events.RevokeAKey{}}}, nil)
}

// RevokeCard has the KDS revoke a card that nobody has used. It works as [Provision] does.
func RevokeCard(ctx context.Context, dir *store.Dir, server bus.Endpoint, card events.Serial) error {
	return provision(ctx, dir, server, []order{fixedOrder{card.Address(), &events.RevokeKey{}}}, nil)
}

// PrintCards has the KDS make a card for each serial number that is new. It works as [Provision] does.
func PrintCards(ctx context.Context, dir *store.Dir, server bus.Endpoint, cards []events.Serial) error {
	orders := make([]order, len(cards))
	for i, card := range cards {
		orders[i] = fixedOrder{card.Address(), &events.PrintCard{}}
	}
	return provision(ctx, dir, server, orders, nil)
}

type fixedOrder struct {
	to   engine.Address
	what engine.Event
}

func (o fixedOrder) event(*events.Settings) (engine.Address, engine.Event) { return o.to, o.what }

// awaitKDS returns when the KDS has logged all that the AC has sent it so far.
func (p *provisioner) awaitKDS(ctx context.Context) error {
	logs, err := store.Open(ctx, p.dir.Path, store.Options{Server: p.server})
	if err != nil {
		return err
	}
	defer logs.Close()
	owed, err := sentToKDS(ctx, logs)
	if err != nil {
		return err
	}
	log := readCommits(logs, kdsPartition)
	defer log.Close()
	for heard := time.Now(); len(owed) > 0; {
		err := log.each(ctx, func(_ *engine.Commit, t *engine.Transition) error {
			heard = time.Now()
			if in := &t.Input; in.Origin == engine.FromMachine && in.Seq == owed[in.Sender] {
				delete(owed, in.Sender)
			}
			return nil
		})
		switch {
		case err != nil || len(owed) == 0:
			return err
		case time.Since(heard) > DefaultOutage:
			return fmt.Errorf("it has not taken the events of %s", slices.Collect(maps.Keys(owed)))
		}
		if err := sleep(ctx, retryPause); err != nil {
			return err
		}
	}
	return nil
}

// sentToKDS returns the number of the last event from each of the AC's partitions that has sent any.
func sentToKDS(ctx context.Context, logs *store.Logs) (map[engine.Partition]uint64, error) {
	sent := map[engine.Partition]uint64{}
	for _, p := range logs.Manifest.Partitions() {
		if p.Element != events.HLR {
			continue
		}
		log := readCommits(logs, p)
		err := log.each(ctx, func(_ *engine.Commit, t *engine.Transition) error {
			for i := range t.Outputs {
				if o := &t.Outputs[i]; o.Receiver() == kdsPartition {
					sent[p] = o.Seq
				}
			}
			return nil
		})
		if err = errors.Join(err, log.Close()); err != nil {
			return nil, err
		}
	}
	return sent, nil
}

// A commitReader reads one partition's log, which may grow.
type commitReader struct {
	engine.Reader
	chain *engine.Chain
}

func readCommits(logs *store.Logs, p engine.Partition) commitReader {
	return commitReader{logs.Read(p, 0), engine.NewChain(p, logs.Key(p.Element))}
}

// each visits the transitions from where it last stopped to the log's present end.
func (r commitReader) each(ctx context.Context, visit func(*engine.Commit, *engine.Transition) error) error {
	for ctx.Err() == nil {
		stored, err := r.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		c, err := r.chain.Next(stored)
		if err != nil {
			return err
		}
		for i := range c.Transitions {
			if err := visit(c, &c.Transitions[i]); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}
