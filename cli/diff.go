package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ringback/ringback/internal/trace"
)

type diffCommand struct{ traceFlags }

type diffResult struct {
	Same       bool              `json:"same"`
	Agreeing   uint64            `json:"agreeing"`
	Difference *trace.Difference `json:"difference,omitempty"`
}

func newDiffCommand() *cobra.Command {
	var c diffCommand
	cmd := &cobra.Command{
		Use:   "diff A B",
		Short: "Find the first difference between two logs",
		Long: `Name the first transition and field in which two data folders or exports differ, and exit
with 1 if there is one. Event ids and dates are left out. Keys are compared, but not shown.`,
		Example: `  runner diff ringback-1 forked`,
		Args:    operands(cobra.ExactArgs(2)),
		RunE:    c.run,
	}
	c.addTo(cmd)
	return cmd
}

func (c *diffCommand) run(cmd *cobra.Command, args []string) error {
	var logs [2]trace.Decoder
	for i, path := range args {
		// The keys may be for only one of the two, and the other have its own.
		own := traceFlags{logFlags: logFlags{nats: c.nats}, reveal: c.reveal}
		d, err := own.decoder(cmd, path)
		if err != nil && c.keys != "" {
			d, err = c.decoder(cmd, path)
		}
		if err != nil {
			return err
		}
		defer d.Close()
		logs[i] = d
	}
	difference, agreeing, err := trace.Diff(cmd.Context(), logs[0], logs[1])
	switch out := cmd.OutOrStdout(); {
	case err != nil:
		return err
	case c.asJSON:
		err = printJSON(out, diffResult{difference == nil, agreeing, difference})
	case difference == nil:
		_, err = fmt.Fprintf(out, "The logs agree in all %d transitions.\n", agreeing)
	default:
		_, err = fmt.Fprint(out, difference)
	}
	if difference != nil {
		return errors.Join(err, failure{errors.New("the logs differ")})
	}
	return err
}
