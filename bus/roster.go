package bus

import (
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/nats-io/nats.go"
)

// rosterExpiry is how long a silent host still counts when partitions are shared out.
const rosterExpiry = 1500 * time.Millisecond

// A heartbeat says which of an element's partitions a host is willing to run.
type heartbeat struct {
	Host       uuid.UUID `json:"host"`
	Partitions []int     `json:"partitions"`
	// Released asks the others to look at the leases now.
	Released bool `json:"released,omitzero"`

	heard time.Time
}

// A roster lists the other hosts of an element. It only guides the sharing out, so it
// may be wrong.
type roster struct {
	bell  doorbell
	mu    sync.Mutex
	hosts map[uuid.UUID]heartbeat
}

func (r *roster) hear(m *nats.Msg) {
	beat := heartbeat{heard: time.Now()}
	if json.Unmarshal(m.Data, &beat) != nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for id, other := range r.hosts {
		if time.Since(other.heard) > rosterExpiry {
			delete(r.hosts, id)
		}
	}
	if r.hosts[beat.Host] = beat; beat.Released {
		r.bell.ring()
	}
}

func (r *roster) forget(host uuid.UUID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.hosts, host)
}

// idlest returns, of the hosts that would run the partition, the one with the least load.
func (r *roster) idlest(partition int, load map[uuid.UUID]int) (host uuid.UUID, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for id, beat := range r.hosts {
		if time.Since(beat.heard) <= rosterExpiry && slices.Contains(beat.Partitions, partition) && (!ok || load[id] < load[host]) {
			host, ok = id, true
		}
	}
	return host, ok
}
