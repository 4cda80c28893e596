package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/internal/trace"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/store"
)

type logCommand struct {
	logFlags
	filter                 trace.Filter
	follow, reveal, asJSON bool
}

func newLogCommand() *cobra.Command {
	var c logCommand
	cmd := &cobra.Command{
		Use:   "log DIR|FILE",
		Short: "List a log's transitions",
		Long: `List the transitions of all elements, causes before effects. Each has the same number
whatever the filters. Times are UTC. A line that starts with ! is a report, such as an
outcome.`,
		Example: `  runner log ringback-1 --phone phone-a
  runner log ringback-1 --element hlr --reveal
  runner log ringback-1 --json | jq 'select(.event.type == "Registration")'`,
		Args: operands(cobra.ExactArgs(1)),
		RunE: c.run,
	}
	c.addTo(cmd)
	flags := cmd.Flags()
	flags.StringVar((*string)(&c.filter.Phone), "phone", "", "only what concerns the phone `P`")
	flags.StringVar((*string)(&c.filter.Element), "element", "", "only the element `E`, such as hlr or bs/n1; bs and vlr mean all of them")
	flags.BoolVar(&c.follow, "follow", false, "keep listing as the log in DIR grows, until interrupted")
	flags.BoolVar(&c.reveal, "reveal", false, "show keys")
	flags.BoolVar(&c.asJSON, "json", false, "print a line of JSON for each transition")
	return cmd
}

func (c *logCommand) run(cmd *cobra.Command, args []string) error {
	rec, err := c.open(cmd.Context(), args[0])
	if err != nil {
		return err
	}
	defer rec.Close()
	if !slices.ContainsFunc(rec.Manifest.Elements, func(e store.Element) bool { return c.filter.MatchElement(e.Name) }) {
		return fmt.Errorf("%s has no element %q", args[0], c.filter.Element)
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	directory, write := trace.NewDirectory(rec.System), c.writer(out)
	decoder := trace.Decoder{Recording: rec, Reveal: c.reveal}
	visit := func(commit *engine.Commit) error {
		for i := range commit.Transitions {
			t := &commit.Transitions[i]
			if directory.Learn(t); c.filter.Match(directory, commit, t) {
				if err := write(decoder.Entry(commit, i)); err != nil {
					return err
				}
			}
		}
		return nil
	}
	if c.follow && isDir(args[0]) { // An export cannot grow.
		return follow(cmd.Context(), rec, visit, out.Flush)
	}
	err = rec.Each(cmd.Context(), visit)
	if err == nil && c.filter.Phone != "" && !directory.Knows(c.filter.Phone) {
		err = fmt.Errorf("%s has no phone %q", args[0], c.filter.Phone)
	}
	return errors.Join(err, out.Flush())
}

func (c *logCommand) writer(out io.Writer) func(trace.Entry) error {
	if c.asJSON {
		enc := json.NewEncoder(out)
		enc.SetEscapeHTML(false)
		return func(e trace.Entry) error { return enc.Encode(e) }
	}
	return func(e trace.Entry) error {
		_, err := fmt.Fprintln(out, e)
		return err
	}
}

// follow visits commits as they come, and calls idle whenever it has caught up. Being
// interrupted is its ordinary end.
func follow(ctx context.Context, rec *network.Recording, visit func(*engine.Commit) error, idle func() error) error {
	m := rec.Merge()
	defer m.Close()
	for {
		c, err := m.Next(ctx)
		switch {
		case ctx.Err() != nil:
			return idle()
		case errors.Is(err, io.EOF):
			err = idle()
			time.Sleep(50 * time.Millisecond)
		case err == nil:
			err = visit(c)
		}
		if err != nil {
			return errors.Join(err, idle())
		}
	}
}
