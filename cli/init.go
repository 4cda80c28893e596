package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network"
	"github.com/ringback/ringback/network/store"
)

type initCommand struct {
	data      string
	algorithm algorithmFlag
}

func newInitCommand() *cobra.Command {
	var c initCommand
	cmd := &cobra.Command{
		Use:   "init SCENARIO --data DIR",
		Short: "Make each element's keys and NATS user, a folder each",
		Long: `Make a data folder for the scenario's network, and start nothing. Each element, the
operator and an observer get a folder with their own keys and NATS user. An element
needs only its own folder on its host.`,
		Example:           `  runner init scenarios/roaming.yaml --data net`,
		Args:              operands(cobra.ExactArgs(1)),
		ValidArgsFunction: completeScenarios,
		RunE:              c.run,
	}
	requireData(cmd, &c.data, "make the data folder `DIR`, which must be new or empty")
	c.algorithm.addTo(cmd, auth.FamilyIS95, "the algorithm of the IS-95 subscribers who name none")
	return cmd
}

// requireData adds a --data that must name a folder.
func requireData(cmd *cobra.Command, path *string, usage string) {
	cmd.Flags().StringVar(path, "data", "", usage)
	must(errors.Join(cmd.MarkFlagRequired("data"), cmd.MarkFlagDirname("data")))
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if *path == "" && cmd.Flags().Changed("data") { // Most likely a script's unset variable.
			return errors.New("--data is empty; it needs the name of a folder")
		}
		return nil
	}
}

func (c *initCommand) run(cmd *cobra.Command, args []string) error {
	sc, err := loadScenario(args)
	if err != nil {
		return err
	}
	sc.Network.Algorithm = cmp.Or(c.algorithm.name, sc.Network.Algorithm)
	dir, err := network.Init(sc, c.data)
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	fmt.Fprintf(out, "The network %q is in %s.\n", dir.Manifest.Network, c.data)
	printStart(out, dir, true)
	_, err = fmt.Fprintf(out, `
Then take the steps:

    %s run %s --data %s --remote

For a nats-server of your own, include %s in its configuration
and give serve its URL with --nats.
`, invocation(), shellQuote(args[0]), shellQuote(c.data), dir.AuthorizationFile())
	return err
}

// printStart says how to start the network in dir.
func printStart(out io.Writer, dir *store.Dir, broker bool) {
	var b strings.Builder
	data, url := shellQuote(dir.Path), "URL"
	if broker {
		fmt.Fprintf(&b, "    %s broker --data %s\n", invocation(), data)
		url = "nats://" + defaultBrokerAddress
	}
	for _, e := range dir.Manifest.Elements {
		fmt.Fprintf(&b, "    %s serve %s --data %s --nats %s", invocation(), shellQuote(string(e.Name)), data, url)
		if e.Name == events.HLR {
			b.WriteString(" --without-kds")
		}
		b.WriteString("\n")
	}
	fmt.Fprintf(out, "Start each of these, in any order:\n\n%s", b.String())
}
