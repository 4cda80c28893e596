package bus

import (
	"context"
	"fmt"
	"sync"

	"github.com/nats-io/nats.go"
)

// Limits on requests for steps. docs/operating.md lists them.
const (
	maxStepSize = 4 << 10
	maxSteps    = 256 // at once
)

// StepsSubject returns the subject on which a network takes requests for steps.
func StepsSubject(network string) string { return "ringback-steps." + token(network) }

// A StepTaker gives the replies to requests for steps. This package reads neither.
type StepTaker interface {
	// Take is called concurrently, and must return soon after ctx ends.
	Take(ctx context.Context, request []byte) (reply []byte)
	// Refuse gives the reply to a request that is past a limit.
	Refuse(why error) (reply []byte)
}

// ServeSteps answers requests on [StepsSubject] until stop is called. Of several
// clients that serve one network, only one gets each request.
func (c *Client) ServeSteps(taker StepTaker) (stop func(), err error) {
	ctx, cancel := context.WithCancel(context.Background())
	var taking sync.WaitGroup
	var starting sync.Mutex // so that no step starts once stop waits
	slots := make(chan struct{}, maxSteps)
	sub, err := c.conn.QueueSubscribe(StepsSubject(c.network), string(Operator), func(m *nats.Msg) {
		starting.Lock()
		defer starting.Unlock()
		reply := func(data []byte) { _ = m.Respond(data) } // The sender may want no reply.
		switch {
		case ctx.Err() != nil:
			reply(taker.Refuse(ErrClosed))
		case len(m.Data) > maxStepSize:
			reply(taker.Refuse(fmt.Errorf("a step may have %d bytes, and this has %d", maxStepSize, len(m.Data))))
		case len(slots) == maxSteps:
			reply(taker.Refuse(fmt.Errorf("%d steps are under way; send this one again later", maxSteps)))
		default:
			slots <- struct{}{}
			taking.Go(func() {
				data := taker.Take(ctx, m.Data)
				<-slots
				reply(data)
			})
		}
	})
	if err != nil {
		cancel()
		return nil, err
	}
	_ = sub.SetPendingLimits(16*maxSteps, 8<<20) // It fails only on a closed connection.
	_ = c.conn.FlushTimeout(answerTimeout)       // After an outage the connection subscribes again.
	return func() {
		_ = sub.Unsubscribe()
		starting.Lock()
		cancel()
		starting.Unlock()
		taking.Wait()
		_ = c.conn.FlushTimeout(answerTimeout)
	}, nil
}
