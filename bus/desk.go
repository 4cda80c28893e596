package bus

import (
	"errors"

	"github.com/google/uuid"

	"github.com/ringback/ringback/engine"
)

// maxAttempts is how many attempts a desk remembers. The client of one that it has
// forgotten starts another.
const maxAttempts = 1 << 12

// A desk takes a node's requests. It keeps each attempt in order by refusing all that
// follows a lost or refused request, and answers it once for each commit.
type desk struct {
	attempts map[uuid.UUID]*attempt
	changed  []*attempt
}

type attempt struct {
	answer
	taken    int
	closed   bool
	changed  bool
	onStored func()
}

// submit offers r to the node. An error means that no client would have sent r.
func (d *desk) submit(node *engine.Node, r *request) error {
	a := d.attempt(r.attempt)
	if a.closed || r.index < a.taken {
		return nil
	}
	err := engine.ErrBusy
	if r.index == a.taken {
		err = node.Submit(r.Request, a.onStored)
	}
	if err == nil {
		a.taken++
		return nil
	}
	a.closed = true
	d.touch(a)
	if errors.Is(err, engine.ErrBusy) {
		return nil
	}
	return err
}

func (d *desk) attempt(id uuid.UUID) *attempt {
	if a := d.attempts[id]; a != nil {
		return a
	}
	if d.attempts == nil || len(d.attempts) == maxAttempts {
		d.attempts = map[uuid.UUID]*attempt{}
	}
	a := &attempt{answer: answer{attempt: id}}
	a.onStored = func() {
		a.stored++
		d.touch(a)
	}
	d.attempts[id] = a
	return a
}

func (d *desk) touch(a *attempt) {
	if !a.changed {
		a.changed, d.changed = true, append(d.changed, a)
	}
}

// answer reports what has changed. It holds a refusal back until all that was taken is
// stored, so that the client sends none of that again.
func (d *desk) answer(out *publisher) {
	for _, a := range d.changed {
		a.changed, a.refused = false, a.closed && a.stored == a.taken
		out.answer(a.answer)
	}
	clear(d.changed)
	d.changed = d.changed[:0]
}
