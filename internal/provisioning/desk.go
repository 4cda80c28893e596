// Package provisioning is the operator's desk: it lists, makes and revokes keys for the
// commands, and does that and the work on subscribers for requests in JSON.
package provisioning

import (
	"context"
	"sync"

	"github.com/ringback/ringback/bus"
	"github.com/ringback/ringback/internal/subscribers"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/store"
)

// A Desk works on the network of one data folder, which may be stopped or running.
type Desk struct {
	Dir *store.Dir
	// Server is what the user has said of the server. See [store.Dir.Endpoint].
	Server bus.Endpoint

	taking sync.Mutex // so that a request is checked against what those before it have done
}

func (d *Desk) book(ctx context.Context) (*subscribers.Book, error) {
	all, err := network.Subscribers(ctx, d.Dir, d.Server)
	return subscribers.NewBook(all), err
}
