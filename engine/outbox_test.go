package engine

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// A storm is a rig whose bus and nodes fail at random.
type storm struct {
	*rig
	rand *rand.Rand
	owed map[Address]int // the Items that each sender has been asked for
}

// pick takes one of the first few in flight. It may lose it, or leave a copy behind.
func pick[T any](r *rand.Rand, queue *[]T) (v T, ok bool) {
	if len(*queue) == 0 {
		return v, false
	}
	i := r.IntN(min(len(*queue), 4))
	if r.IntN(2) == 0 {
		i = 0
	}
	v = (*queue)[i]
	if r.IntN(10) > 0 {
		*queue = slices.Delete(*queue, i, i+1)
	}
	return v, r.IntN(10) > 0
}

// flush gives each host a clock of its own, and may crash on either side of the append.
func (s *storm) flush(p Partition) {
	log, fate := s.logs[p], s.rand.IntN(12)
	log.failBefore, log.failAfter = fate == 0, fate == 1
	published := len(s.messages)
	err := s.nodes[p].Flush(context.Background(), s.now.Add(time.Duration(s.rand.IntN(1e9))))
	log.failBefore, log.failAfter = false, false
	if errors.Is(err, errCrash) {
		equal(s, "events published by a failed flush", len(s.messages), published)
		s.restart(p)
	} else {
		check(s, err)
	}
}

// request submits a burst until it is confirmed, as a client would.
func (s *storm) request(from, to Address) {
	n, confirmed := 1+s.rand.IntN(5), false
	request := must(s.sys.NewRequest(from, &Burst{To: to, N: n}))
	for s.owed[from] += n; !confirmed; {
		check(s, s.nodeOf(from).Submit(request, func() { confirmed = true }))
		s.flush(s.nodeOf(from).cfg.Partition)
	}
}

func (s *storm) blow(steps int) {
	partitions := s.sys.Partitions()
	entity := func() Address {
		return Address{partitions[s.rand.IntN(len(partitions))].Element, "thing", fmt.Sprint(s.rand.IntN(3))}
	}
	for range steps {
		p := partitions[s.rand.IntN(len(partitions))]
		switch n := s.rand.IntN(100); {
		case n < 10:
			s.request(entity(), entity())
		case n < 60:
			if m, ok := pick(s.rand, &s.messages); ok {
				check(s, s.nodes[m.Receiver()].Receive(m))
			}
		case n < 75:
			if signal, ok := pick(s.rand, &s.signals); ok {
				check(s, s.nodes[signal.To].Signal(context.Background(), signal))
			}
		case n < 94:
			s.flush(p)
		case n < 99:
			s.nodes[p].Announce()
		default:
			s.restart(p)
		}
	}
}

// exactlyOnce checks from the logs that each link consumed what was sent on it, in order.
func (r *rig) exactlyOnce() {
	r.Helper()
	commits, err := readAll(r.merge())
	check(r, err)
	inFlight := map[[2]Partition][]Output{}
	for _, c := range commits {
		for _, t := range c.Transitions {
			if link := [2]Partition{t.Input.Sender, c.Partition}; t.Input.Origin == FromMachine {
				if len(inFlight[link]) == 0 || inFlight[link][0].ID != t.Input.ID || t.Status != Taken {
					r.Fatalf("link %v: event %d is out of turn, or was not taken", link, t.Input.Seq)
				}
				inFlight[link] = inFlight[link][1:]
			}
			for _, o := range t.Outputs {
				link := [2]Partition{c.Partition, o.Receiver()}
				inFlight[link] = append(inFlight[link], o)
			}
		}
	}
	for link, left := range inFlight {
		equal(r, fmt.Sprint("events lost on ", link), len(left), 0)
	}
	check(r, r.replay(r.sys))
}

func TestEveryEventTakesEffectOnceInOrder(t *testing.T) {
	sys := poked(count)
	for seed := range uint64(30) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s := storm{newRig(t, sys), rand.New(rand.NewPCG(seed, 0)), map[Address]int{}}
			s.blow(1500)
			s.messages, s.signals = nil, nil
			for range 4 { // One may find progress, two a stall, and the last is acknowledged.
				s.announce()
			}
			for from, n := range s.owed {
				equal(t, fmt.Sprint("sent by ", from), s.record(from).Sent, n)
			}
			for p, n := range s.nodes {
				equal(t, fmt.Sprint("backlog and lag of ", p), n.Backlog()+n.Lag(), 0)
			}
			s.exactlyOnce()
		})
	}
}

func TestLongOutageIsMadeUpInOnePassOfTheLog(t *testing.T) {
	const before, during, burst = 300, 8 * maxBookmarks, 30 // nearly four windows
	for _, restartSender := range []bool{false, true} {
		r := newRig(t, poked(count))
		for range before {
			r.send(alice, &Burst{To: bob, N: 1})
			r.announce()
		}
		for range during {
			r.send(alice, &Burst{To: bob, N: burst})
		}
		most := during + 2*maxBookmarks
		if restartSender { // It forgets what was acknowledged.
			r.restart(a0)
			most += before
		}
		equal(t, "bookmarks are bounded", len(r.nodes[a0].peers[b0].bookmarks) <= maxBookmarks, true)
		r.messages, r.signals, r.logs[a0].reads = nil, nil, 0
		r.restart(b0)
		r.settle()
		equal(t, "received", r.record(bob).Got, before+during*burst)
		if reads := r.logs[a0].reads; reads > most {
			t.Errorf("the resends read %d commits, want at most %d", reads, most)
		}
		r.exactlyOnce()
	}
}

func TestResendFindsEveryEventFromThinnedBookmarks(t *testing.T) {
	r := newRig(t, poked(count))
	const sent = 2 * 3 * maxBookmarks
	for range sent / 2 {
		r.send(alice, &Burst{To: bob, N: 2})
	}
	for _, have := range rand.New(rand.NewPCG(1, 0)).Perm(sent + 2) {
		r.messages = nil
		check(t, r.nodes[a0].Signal(context.Background(), Signal{Resend, b0, a0, uint64(have)}))
		equal(t, "events resent", len(r.messages), max(sent-have, 0))
		for i, m := range r.messages {
			equal(t, "number", m.Seq, uint64(have+1+i))
		}
	}
}

func TestResendIntoAFullInboxGoesOnUnprompted(t *testing.T) {
	r := newRig(t, poked(count))
	const bursts = maxInboxSize/(4*15000) + 10
	for range bursts {
		r.send(alice, &Burst{bob, 4, 15000})
	}
	r.messages = r.messages[len(r.messages)-1:]
	r.settle()
	equal(t, "received", r.record(bob).Got, 4*bursts)
}
