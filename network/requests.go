package network

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ringback/ringback/bus"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network/scenario"
)

// A StepReply is the answer to a step that was sent as a request.
type StepReply struct {
	OK    bool   `json:"ok"`
	Error string `json:"error"`
	// Procedures has the outcomes that the step has led to, but for generated phones'.
	Procedures []events.Outcome `json:"procedures"`
	// Phones has the phones that the step or those outcomes name.
	Phones map[events.Phone]PhoneState `json:"phones"`
}

// ServeSteps takes steps that are sent as JSON on the network's [bus.StepsSubject], until
// stop is called. It forgets outcomes as they come, so it does not go with [Remote.Drive].
func (r *Remote) ServeSteps() (stop func(), err error) {
	stopServing, err := r.client.ServeSteps(stepTaker{r, Vocabulary()})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(r.life)
	go func() {
		for sleep(ctx, time.Second) == nil {
			r.forget()
		}
	}()
	return func() { cancel(); stopServing() }, nil
}

// ServeProvisioning has taker answer the requests on the network's [bus.ProvisioningSubject],
// until stop is called.
func (r *Remote) ServeProvisioning(taker bus.Taker) (stop func(), err error) {
	return r.client.ServeProvisioning(taker)
}

type stepTaker struct {
	*Remote
	vocabulary scenario.Vocabulary
}

func (t stepTaker) Take(ctx context.Context, request []byte) []byte {
	var step scenario.Step
	k := newTracker(t.sys)
	k.outcomes = []events.Outcome{}
	err := t.guard(ctx, func(ctx context.Context) (err error) {
		if err := t.follower.catchUp(ctx); err != nil {
			return err
		}
		if step, err = t.scenario.ParseStep(request, locked(t.driver, t.handsets)(), t.vocabulary); err != nil {
			return err
		}
		if step.Do.Simulated() {
			return fmt.Errorf("only runner sim can take the step %s", step.Do)
		}
		return t.driver.step(ctx, t.Remote, step, k)
	})
	named := []events.Phone{step.Phone, step.As}
	for _, o := range k.outcomes {
		named = append(named, o.Phone)
	}
	return encodeReply(err, k.outcomes, t.states(named))
}

// handsets returns the named phones, clones included.
func (t stepTaker) handsets() []events.Phone {
	return slices.Collect(maps.Keys(t.driver.translator.named))
}

func (t stepTaker) states(phones []events.Phone) map[events.Phone]PhoneState {
	t.driver.mu.Lock()
	defer t.driver.mu.Unlock()
	states := map[events.Phone]PhoneState{}
	for _, p := range phones {
		if _, known := t.driver.summary.phones[p]; known {
			states[p] = t.driver.summary.Phone(p)
		}
	}
	return states
}

func (t stepTaker) Refuse(why error) []byte {
	return encodeReply(why, []events.Outcome{}, map[events.Phone]PhoneState{})
}

func encodeReply(err error, procedures []events.Outcome, phones map[events.Phone]PhoneState) []byte {
	reply := StepReply{OK: err == nil, Procedures: procedures, Phones: phones}
	if err != nil {
		reply.Error = err.Error()
	}
	data, _ := json.Marshal(reply) //nolint:errchkjson // It holds only text.
	return data
}
