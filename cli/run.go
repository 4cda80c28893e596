package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/internal/trace"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/scenario"
	"github.com/ringback/ringback/network/store"
)

type runCommand struct {
	data      string
	algorithm algorithmFlag
	noSync    bool
	asJSON    bool
	remote    remoteFlags
}

func newRunCommand() *cobra.Command {
	var c runCommand
	cmd := &cobra.Command{
		Use:   "run [SCENARIO]",
		Short: "Run a scenario, or the built-in tour, and log every transition",
		Long: `Run every element in this process on embedded NATS, take the scenario's steps, and
print a ladder diagram and the outcomes. With no file, take a tour of the five IS-95
procedures. The clock skips to the next timer whenever nothing is in flight.

In the ladder, @ is a step, * a report or a timeout, and x a message lost on the radio.

With --remote, take the steps on the wall clock, on the network of DIR that up or serve
runs, and print the outcomes of this run. With no file, take those that DIR was made with.`,
		Example: `  runner run
  runner run scenarios/roaming.yaml --data roaming
  runner run --algorithm hmac-sha256 --json
  runner run scenarios/roaming.yaml --data net --remote`,
		Args:              operands(cobra.MaximumNArgs(1)),
		ValidArgsFunction: completeScenarios,
		RunE:              c.run,
	}
	cmd.Flags().StringVar(&c.data, "data", "", "keep the log in `DIR`, which must be new or empty (default ringback-1, ringback-2, ...)")
	c.algorithm.addTo(cmd, auth.FamilyIS95, "the algorithm of the IS-95 subscribers who name none")
	cmd.Flags().BoolVar(&c.noSync, "no-fsync", false, "do not wait for the disk, so that a power cut can lose commits")
	cmd.Flags().BoolVar(&c.asJSON, "json", false, "print JSON")
	c.remote.addTo(cmd)
	must(cmd.MarkFlagDirname("data"))
	return cmd
}

func (c *runCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.remote.check(cmd); err != nil {
		return err
	}
	if c.remote.on {
		return c.runRemote(cmd, args)
	}
	sc, err := loadScenario(args)
	if err != nil {
		return err
	}
	sc.Network.Algorithm = cmp.Or(c.algorithm.name, sc.Network.Algorithm)
	if c.data == "" {
		if cmd.Flags().Changed("data") { // Most likely a script's unset variable.
			return errors.New("--data is empty; it needs the name of a folder")
		}
		if c.data, err = newDataDir(); err != nil {
			return err
		}
	}
	bar := newProgress(cmd.ErrOrStderr(), "running", int64(plannedTime(sc)))
	failed := network.Run(cmd.Context(), sc, c.data, network.RunOptions{
		NoSync: c.noSync, Progress: func(d time.Duration) { bar.set(int64(d)) },
	})
	bar.finish()
	if errors.Is(failed, context.Canceled) {
		fmt.Fprintf(cmd.ErrOrStderr(), "The log so far is in %s.\n", c.data)
	}
	if failed != nil && !is[*network.StepError](failed) {
		return failed
	}
	return errors.Join(c.print(cmd, failed), failed)
}

// newDataDir makes the first of ringback-1, ringback-2, ... that does not exist.
func newDataDir() (string, error) {
	for i := 1; ; i++ {
		name := fmt.Sprint("ringback-", i)
		if err := os.Mkdir(name, 0o700); !errors.Is(err, fs.ErrExist) {
			return name, err
		}
	}
}

func plannedTime(sc *scenario.Scenario) (total time.Duration) {
	for _, s := range sc.Steps {
		total += s.For
	}
	return total
}

// print reads the log back, so that what it shows is what replay will.
func (c *runCommand) print(cmd *cobra.Command, failed error) error {
	report, ladder, err := readBack(cmd, c.data, !c.asJSON)
	if err != nil {
		return err
	}
	if !c.asJSON {
		if err := ladder.WriteText(cmd.OutOrStdout()); err != nil {
			return err
		}
	}
	return c.printReport(cmd, report, failed)
}

func (c *runCommand) printReport(cmd *cobra.Command, report network.Report, failed error) error {
	out := cmd.OutOrStdout()
	if c.asJSON {
		r := newResult(report, failed)
		r.Data = c.data
		return printJSON(out, r)
	}
	if err := printOutcomes(out, report); err != nil {
		return err
	}
	_, err := fmt.Fprintf(out, "\n%d transitions, digest %s\nThe log is in %s. To replay it:\n\n    %s replay %s\n",
		report.Transitions, report.Digest, c.data, invocation(), shellQuote(c.data))
	return err
}

func readBack(cmd *cobra.Command, path string, draw bool) (network.Report, *trace.Ladder, error) {
	rec, err := network.Open(cmd.Context(), path, store.Options{})
	if err != nil {
		return network.Report{}, nil, err
	}
	defer rec.Close()
	summary, ladder := network.NewSummary(rec.System), trace.NewLadder(rec.System)
	bar := newProgress(cmd.ErrOrStderr(), "reading", rec.Size())
	defer bar.finish()
	err = rec.Each(cmd.Context(), func(c *engine.Commit) error {
		bar.add(len(c.Stored.Data))
		summary.Add(c)
		for i := 0; draw && i < len(c.Transitions); i++ {
			ladder.Add(c, &c.Transitions[i])
		}
		return nil
	})
	return summary.Report(), ladder, err
}

// invocation returns how to run this program again. The one that "go run" builds will be gone.
func invocation() string {
	if !strings.Contains(os.Args[0], "go-build") {
		return shellQuote(os.Args[0])
	}
	if pkg := "./cmd/" + strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe"); isDir(pkg) {
		return "go run " + pkg
	}
	return "go run ."
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func shellQuote(s string) string {
	if !strings.ContainsAny(s, " \t\n'\"$&|;<>()*?[]#~`!{}") {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
