package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/ringback/ringback/bus"
	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/internal/trace"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/store"
)

type statusCommand struct {
	nats   natsFlags
	data   string
	asJSON bool
}

// statusResult is the JSON of status.
type statusResult struct {
	OK         bool              `json:"ok"`
	Error      string            `json:"error,omitempty"`
	Partitions []partitionResult `json:"partitions"`
}

type partitionResult struct {
	Element   engine.ElementName `json:"element"`
	Partition int                `json:"partition"`
	Owner     string             `json:"owner"`
	Ready     bool               `json:"ready"`
	Commit    uint64             `json:"commit"`
	Lag       uint64             `json:"lag"`
	Backlog   uint64             `json:"backlog"`
	Rejected  uint64             `json:"rejected"`
	Dropped   uint64             `json:"dropped"`
	Problem   string             `json:"problem"`
}

func newStatusCommand() *cobra.Command {
	var c statusCommand
	cmd := &cobra.Command{
		Use:   "status --data DIR",
		Short: "Show who owns each partition of a running network, and how it does",
		Long: `Ask the owner of each partition for its last commit, its lag in events and any problem.
The exit status is 1 if the broker is down, or a partition has no owner or a problem.`,
		Example: `  runner status --data net
  runner status --data net --json`,
		Args: operands(cobra.NoArgs),
		RunE: c.run,
	}
	requireData(cmd, &c.data, "the network's data folder `DIR`, or its operator's folder")
	cmd.Flags().BoolVar(&c.asJSON, "json", false, "print JSON")
	c.nats.addTo(cmd)
	return cmd
}

func (c *statusCommand) run(cmd *cobra.Command, _ []string) error {
	all, err := c.ask(cmd.Context())
	if err != nil && !isFailure(err) {
		return err
	}
	if faults := network.Faults(all); faults != nil {
		err = failure{faults}
	}
	r := statusResult{OK: err == nil, Partitions: []partitionResult{}}
	for _, s := range all {
		if !s.Owned {
			s.Owner, s.Problem = "", cmp.Or(s.Problem, "no owner")
		}
		r.Partitions = append(r.Partitions, partitionResult{
			s.Partition.Element, s.Partition.Index, s.Owner, s.Ready, s.Commit, s.Lag, s.Backlog, s.Rejected, s.Dropped, s.Problem,
		})
	}
	if !c.asJSON {
		return errors.Join(printPartitions(cmd.OutOrStdout(), r.Partitions), err)
	}
	if err != nil {
		r.Error = err.Error()
	}
	return errors.Join(printJSON(cmd.OutOrStdout(), r), err)
}

func (c *statusCommand) ask(ctx context.Context) ([]bus.PartitionStatus, error) {
	dir, err := store.OpenDir(c.data)
	if err != nil {
		return nil, err
	}
	client, err := network.Dial(dir, c.nats.endpoint())
	if errors.Is(err, bus.ErrUnreachable) || errors.Is(err, store.ErrNoServer) {
		return nil, failure{fmt.Errorf("the network is not running: %w", err)}
	} else if err != nil {
		return nil, err
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	all, err := client.Status(ctx)
	if err != nil {
		return nil, failure{fmt.Errorf("asking for the status: %w", err)}
	}
	return all, nil
}

func printPartitions(w io.Writer, all []partitionResult) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if len(all) > 0 {
		fmt.Fprintln(table, "ELEMENT\tPARTITION\tOWNER\tCOMMIT\tLAG\tPROBLEM")
	}
	for _, p := range all {
		if !p.Ready {
			p.Problem = cmp.Or(p.Problem, "recovering")
		}
		fmt.Fprintf(table, "%s\t%d\t%s\t%d\t%d\t%s\n", p.Element, p.Partition,
			trace.Printable(cmp.Or(p.Owner, "-")), p.Commit, p.Lag, trace.Printable(cmp.Or(p.Problem, "-")))
	}
	return table.Flush()
}
