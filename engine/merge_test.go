package engine

import (
	"crypto/rand"
	"fmt"
	"slices"
	"testing"
	"time"
)

func order(commits []*Commit) (s string) {
	for _, c := range commits {
		if len(c.Transitions) > 0 {
			s += fmt.Sprintf("%d:%s ", c.First, c.Partition)
		}
	}
	return s
}

func TestMergePutsCausesFirstWhateverTheClocksSay(t *testing.T) {
	r := newRig(t, poked(count))
	r.now = r.now.Add(time.Hour)
	r.send(bob, &Burst{To: alice, N: 2})
	r.send(Address{"a", "thing", "other"}, &Poke{}) // A tie goes by partition.
	r.wait(-time.Minute)
	for range 5 { // The sources come in map order.
		equal(t, "order", order(must(readAll(r.merge()))), "1:a.0 2:b.0 3:a.0 ")
	}
}

func TestMergeFollowsLogsThatGrow(t *testing.T) {
	r := newRig(t, poked(count))
	r.send(alice, &Poke{})
	m := r.merge()
	for range len(r.logs) + 1 { // All but a's log are now known to have ended.
		must(m.Next(t.Context()))
	}
	r.send(bob, &Burst{To: alice, N: 1})
	r.settle()
	equal(t, "while reading", order(must(readAll(m))), "2:b.0 3:a.0 ")
	r.send(bob, &Poke{})
	equal(t, "after the end", order(must(readAll(m))), "4:b.0 ")
	check(t, m.Close())
}

func TestMergeFindsASendersLogCutShort(t *testing.T) {
	r := exchanged(t)
	r.logs[a0].Commits = r.logs[a0].Commits[:3]
	says(t, r.replay(r.sys), "a.0 is damaged at commit 4: it lacks event 3 to b.0")
	delete(r.logs, a0)
	check(t, r.replay(r.sys)) // With no sender there is nothing to check against.
}

// rewrite changes p's transitions and seals its log again.
func (r *rig) rewrite(p Partition, edit func(*Transition)) {
	in, out := NewChain(p, testKey), NewChain(p, testKey)
	for i, data := range r.logs[p].Commits {
		c := must(in.Next(Stored{Data: data}))
		for j := range c.Transitions {
			edit(&c.Transitions[j])
		}
		check(r, out.Seal(c, rand.Reader))
		r.logs[p].Commits[i] = c.Stored.Data
	}
}

func TestMergeChecksThatWhatWasConsumedWasSent(t *testing.T) {
	for _, edit := range []func(*Transition){
		func(t *Transition) { t.Input.ID[0]++ },
		func(t *Transition) { t.Input.Cause[0]++ },
		func(t *Transition) { t.Input.Type = "Poke" },
		func(t *Transition) { t.Input.Body = []byte{0x80} },
		func(t *Transition) { t.ID = "eve" },
	} {
		r := exchanged(t)
		r.rewrite(b0, edit)
		_, err := readAll(r.merge())
		says(t, err, "b.0 is damaged at commit 2: it consumes a")
	}
}

func TestDigestIsOfTheFinalState(t *testing.T) {
	digest := func(events ...Event) string {
		r := newRig(t, poked(count))
		for _, e := range events {
			r.send(alice, e)
		}
		var d Digest
		for c := range slices.Values(must(readAll(r.merge()))) {
			d.Add(c)
		}
		return d.String()
	}
	equal(t, "back to blank", digest(&Wait{}, &Answer{}), digest())
	equal(t, "another order", digest(&Poke{}, &Item{}), digest(&Item{}, &Poke{}))
	equal(t, "another record", digest(&Poke{}) == digest(&Item{}), false)
}
