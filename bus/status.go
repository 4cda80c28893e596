package bus

import (
	"context"

	"github.com/ringback/ringback/engine"
)

// PartitionStatus is what a host knows of one partition.
type PartitionStatus struct {
	Partition engine.Partition
	// Owned says that the host runs the partition. From [Client.Status], that any does.
	Owned bool
	// Ready says that the node has recovered, or that the host rightly stands by.
	Ready bool
	// Owner names the process that holds the lease, if that is known.
	Owner string
	// Commit is the number of the last commit.
	Commit uint64
	// Lag counts events heard of and not yet stored, and Backlog those that the slowest
	// receiver has yet to acknowledge.
	Lag, Backlog uint64
	// Rejected and Dropped are as in [Stats].
	Rejected, Dropped uint64
	// Problem says what keeps the partition from working, or is empty.
	Problem string
}

// Status returns the status of each of the host's partitions. It never waits for a node.
func (h *Host) Status() []PartitionStatus { return nil }

// Status asks the owner of each partition for its status.
func (c *Client) Status(ctx context.Context) ([]PartitionStatus, error) { return nil, ctx.Err() }
