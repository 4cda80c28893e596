package engine

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/google/uuid"
	"golang.org/x/crypto/chacha20poly1305"
)

// A snapshot is a node's state after one commit. It names machines and states, as the
// log does, so it outlives a change of their order. These types are stored by position.
type snapshot struct {
	Tip      tip
	Seeded   int
	Requests []uuid.UUID
	Links    []savedLink
	Entities []savedEntity
}

type savedLink struct {
	Peer           Partition
	Sent, Received uint64
	Bookmarks      []bookmark
}

type savedEntity struct {
	Kind, ID string
	Record   []byte
	Machines []MachineState // those that are not in their initial state
	Timers   []savedTimer
}

type savedTimer struct {
	TimerChange
	Cause uuid.UUID
}

// Snapshot captures the state after the last commit. The function that it returns seals
// that for [NodeConfig.Snapshot]. It does the larger part of the work, and may be called
// on another goroutine while the node goes on.
func (n *Node) Snapshot() func(random io.Reader) ([]byte, error) {
	f := n.fold
	s := &snapshot{Tip: n.chain.tip, Seeded: f.seeded, Requests: slices.Clone(f.requests.order), Entities: f.save()}
	for _, id := range n.cfg.System.partitions {
		if l := f.links[id]; l != nil {
			saved := savedLink{Peer: id, Sent: l.sent, Received: l.received}
			if p := n.peers[id]; p != nil {
				saved.Bookmarks = slices.Clone(p.bookmarks)
			}
			s.Links = append(s.Links, saved)
		}
	}
	aead, bound := n.chain.aead, n.cfg.snapshotBound()
	return func(random io.Reader) ([]byte, error) {
		nonce := make([]byte, chacha20poly1305.NonceSizeX, s.sizeHint())
		if _, err := io.ReadFull(random, nonce); err != nil {
			return nil, err
		}
		b := slices.Grow(positional.Append(nonce, s), aead.Overhead())
		return aead.Seal(b[:len(nonce)], nonce, b[len(nonce):], bound), nil
	}
}

// sizeHint is about the size of s when it is sealed.
func (s *snapshot) sizeHint() int {
	n := 4096 + 18*len(s.Requests)
	for i := range s.Entities {
		e := &s.Entities[i]
		n += 16 + len(e.Kind) + len(e.ID) + len(e.Record) + 48*(len(e.Machines)+len(e.Timers))
	}
	return n
}

// save shares the records with f, which replaces them and never writes to them.
func (f *Fold) save() []savedEntity {
	saved := make([]savedEntity, 0, len(f.entities))
	for _, e := range f.entities {
		s := savedEntity{Kind: e.kind.name, ID: e.id, Record: e.record}
		for i, m := range e.kind.machines {
			if e.states[i] != 0 {
				s.Machines = append(s.Machines, MachineState{m.Name, m.States[e.states[i]].Name})
			}
		}
		for _, t := range e.timers {
			s.Timers = append(s.Timers, savedTimer{TimerChange{t.name, t.deadline}, t.cause})
		}
		saved = append(saved, s)
	}
	return saved
}

// snapshotBound ties a snapshot to its format, network, settings and partition.
func (cfg *NodeConfig) snapshotBound() []byte {
	return fmt.Appendf(nil, "snapshot %d %s %s %x", FormatVersion, cfg.Run, cfg.Partition, sha256.Sum256(cfg.Setup))
}

// restore leaves the node as it was if it fails.
func (n *Node) restore(ctx context.Context, sealed []byte) error {
	if len(sealed) < chacha20poly1305.NonceSizeX {
		return errors.New("it is cut short")
	}
	nonce, box := sealed[:chacha20poly1305.NonceSizeX], sealed[chacha20poly1305.NonceSizeX:]
	plain, err := n.chain.aead.Open(nil, nonce, box, n.cfg.snapshotBound())
	if err != nil {
		return errors.New("its seal is broken")
	}
	var s snapshot
	if err := positional.Decode(plain, &s); err != nil {
		return err
	}
	r := n.cfg.Log.Read(s.Tip.Position)
	defer r.Close()
	if last, err := r.Next(ctx); err != nil || last.Position != s.Tip.Position || sha256.Sum256(last.Data) != s.Tip.Hash {
		n.snapshotted = s.Tip.Number
		return errors.Join(fmt.Errorf("the log does not have its last commit, %d, at position %d", s.Tip.Number, s.Tip.Position), err)
	}
	fold, err := s.fold(n.cfg.System, n.cfg.Partition)
	if err != nil {
		return err
	}
	n.fold, n.chain.tip = fold, s.Tip
	for _, l := range s.Links {
		if l.Peer != n.cfg.Partition {
			n.peer(l.Peer).bookmarks = l.Bookmarks
		}
	}
	return nil
}

func (s *snapshot) fold(sys *System, p Partition) (*Fold, error) {
	f, err := NewFold(sys, p)
	if err != nil {
		return nil, err
	}
	f.seeded = s.Seeded
	for _, id := range s.Requests {
		f.requests.add(id)
	}
	for _, l := range s.Links {
		f.links[l.Peer] = &link{l.Sent, l.Received}
	}
	for _, saved := range s.Entities {
		// A record that aliased the snapshot would keep all of it in memory.
		e := &entity{kind: f.kinds[saved.Kind], id: saved.ID, record: bytes.Clone(saved.Record)}
		if e.kind == nil {
			return nil, fmt.Errorf("this program has no entities of kind %q", saved.Kind)
		}
		for _, m := range saved.Machines {
			if err := e.setState(m.Machine, m.State); err != nil {
				return nil, err
			}
		}
		for _, t := range saved.Timers {
			f.timers.set(e, t.TimerChange, t.Cause)
		}
		f.entities[entityKey{e.kind, e.id}] = e
	}
	return f, nil
}

// Recovery says how a node has rebuilt its state.
type Recovery struct {
	// Snapshot is the number of the snapshot's last commit, or zero if none was used.
	Snapshot uint64
	// Discarded says why the snapshot that was given was not used.
	Discarded error
	// Commits and Bytes count what was read from the log.
	Commits, Bytes uint64
}

// Recovery returns how the node has rebuilt its state.
func (n *Node) Recovery() Recovery { return n.recovery }
