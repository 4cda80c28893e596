package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/sim"
)

type simCommand struct {
	search           sim.Search
	algorithm        algorithmFlag
	coverage, asJSON bool
}

// simResult is the JSON of sim. The fields of result are those of the run that has
// failed, or else of the first.
type simResult struct {
	result
	Seed             uint64     `json:"seed"`
	Runs             int        `json:"runs"`
	SimulatedSeconds float64    `json:"simulated_seconds"`
	TotalTransitions uint64     `json:"total_transitions"`
	Rows             int        `json:"rows"`
	UntakenRows      []string   `json:"untaken_rows"`
	Violation        *violation `json:"violation,omitempty"`
}

type violation struct {
	Invariant string `json:"invariant"`
	N         uint64 `json:"n"`
	// Scenario is the shrunk file, which has Steps steps.
	Scenario string `json:"scenario"`
	Steps    int    `json:"steps"`
}

func newSimCommand() *cobra.Command {
	var c simCommand
	cmd := &cobra.Command{
		Use:   "sim [SCENARIO]",
		Short: "Run a scenario in the simulator, with faults if asked",
		Long: `Run a scenario, or the tour, on a virtual clock, bus and log, and check the invariants.
One seed fixes a run byte for byte.

With --faults each seed adds its own steps: radio loss, duplication and delay, bus loss
and partitions, crashes, clones and false base stations. The scenario's expectations are
dropped. The faults then stop, and the network must heal. A run that breaks an invariant
is shrunk to a small scenario file that reproduces it.`,
		Example: `  runner sim scenarios/roaming.yaml --seed 7 --data seed-7
  runner sim scenarios/roaming.yaml --faults --runs 1000 --coverage`,
		Args:              operands(cobra.MaximumNArgs(1)),
		ValidArgsFunction: completeScenarios,
		RunE:              c.run,
	}
	flags := cmd.Flags()
	flags.Uint64Var(&c.search.Seed, "seed", 1, "the seed `N` of the first run")
	flags.IntVar(&c.search.Runs, "runs", 1, "make `M` runs with consecutive seeds, on all cores")
	flags.BoolVar(&c.search.Faults, "faults", false, "add faults")
	flags.StringVar(&c.search.Data, "data", "", "keep the log of the run that fails, or else of the first, in `DIR`")
	c.algorithm.addTo(cmd, auth.FamilyIS95, "the algorithm of the IS-95 subscribers who name none")
	flags.BoolVar(&c.coverage, "coverage", false, "list the table rows that were never taken")
	flags.BoolVar(&c.asJSON, "json", false, "print JSON")
	must(cmd.MarkFlagDirname("data"))
	return cmd
}

func (c *simCommand) run(cmd *cobra.Command, args []string) (err error) {
	if c.search.Runs < 1 {
		return errors.New("--runs must be at least 1")
	}
	if c.search.Scenario, err = loadScenario(args); err != nil {
		return err
	}
	settings := &c.search.Scenario.Network
	settings.Algorithm = cmp.Or(c.algorithm.name, settings.Algorithm)

	bar := newProgress(cmd.ErrOrStderr(), "simulating", int64(c.search.Runs))
	c.search.Progress = func() { bar.add(1) }
	found, failed := c.search.Do(cmd.Context())
	bar.finish()
	if failed != nil && !is[*sim.Violation](failed) && !is[*network.StepError](failed) {
		return failed
	}
	if failed != nil {
		failed = failure{fmt.Errorf("seed %d: %w", found.Seed, failed)}
	}
	r := simResult{
		result: newResult(found.Result.Report, failed), Seed: found.Seed, Runs: found.Runs,
		SimulatedSeconds: found.Simulated.Seconds(), TotalTransitions: found.Transitions,
		Rows: found.Coverage.Rows(), UntakenRows: found.Coverage.Untaken(),
	}
	r.Data = c.search.Data
	if v, ok := errors.AsType[*sim.Violation](failed); ok {
		r.Violation = &violation{Invariant: v.Invariant, N: v.N}
		failed = errors.Join(failed, c.shrink(cmd, &r))
	}
	if c.asJSON {
		return errors.Join(printJSON(cmd.OutOrStdout(), r), failed)
	}
	return errors.Join(c.print(cmd.OutOrStdout(), r, found.Simulated), failed)
}

// shrink writes the file under a name that is free. It has the subscribers' keys in it.
func (c *simCommand) shrink(cmd *cobra.Command, r *simResult) error {
	fmt.Fprintf(cmd.ErrOrStderr(), "Seed %d breaks %s; shrinking it.\n", r.Seed, r.Violation.Invariant)
	small, v := sim.Shrink(cmd.Context(), c.search.ScenarioOf(r.Seed), r.Seed)
	if v == nil {
		return errors.New("the same seed has not failed again: an algorithm or an invariant is not deterministic")
	}
	name := fmt.Sprintf("failure-%d.yaml", r.Seed)
	for i := 2; exists(name); i++ {
		name = fmt.Sprintf("failure-%d-%d.yaml", r.Seed, i)
	}
	r.Violation.Scenario, r.Violation.Steps = name, len(small.Steps)
	return writeNewFile(name, func(w io.Writer) error {
		why := strings.ReplaceAll(v.Error(), "\n", "\n# ")
		_, err := fmt.Fprintf(w, "# runner sim %s --seed %d\n# %s\n%s", filepath.Base(name), r.Seed, why, small.Marshal())
		return err
	})
}

func (c *simCommand) print(w io.Writer, r simResult, simulated time.Duration) error {
	var b strings.Builder
	if r.Runs == 1 {
		if err := printOutcomes(&b, r.Report); err != nil {
			return err
		}
		fmt.Fprintf(&b, "\nSeed %d: %d transitions in %v, digest %s\n", r.Seed, r.Transitions, simulated.Round(time.Millisecond), r.Digest)
	} else {
		fmt.Fprintf(&b, "%d runs from seed %d: %d transitions in %v\n", r.Runs, c.search.Seed, r.TotalTransitions, simulated.Round(time.Second))
	}
	fmt.Fprintf(&b, "%d of %d table rows were never taken.\n", len(r.UntakenRows), r.Rows)
	if c.coverage {
		for _, row := range r.UntakenRows {
			fmt.Fprintln(&b, " ", row)
		}
	}
	if r.OK {
		b.WriteString("Every invariant holds.\n")
	}
	if r.Data != "" {
		fmt.Fprintf(&b, "The log of seed %d is in %s.\n", r.Seed, r.Data)
	}
	if v := r.Violation; v != nil && v.Scenario != "" {
		fmt.Fprintf(&b, "Seed %d breaks %s. These %d steps reproduce it:\n\n    %s sim %s --seed %d --data failure-%[6]d\n\n",
			r.Seed, v.Invariant, v.Steps, invocation(), v.Scenario, r.Seed)
	}
	_, err := io.WriteString(w, strings.TrimPrefix(b.String(), "\n"))
	return err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
