package sim_test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ringback/ringback/network"
)

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func captures(pattern, text string) (found []string) {
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, m[1])
	}
	return found
}

func TestIS95TablesNameTheVocabulary(t *testing.T) {
	page, v := readFile(t, "../docs/is95.md"), network.Vocabulary()
	for heading, want := range map[string][]string{
		"Timers":     v.Timers,
		"States":     slices.Concat(v.States, v.Substates),
		"Air events": v.AirEvents,
		"Procedures": v.Procedures,
		"Reasons":    captures(`Cause = "(.+)"`, readFile(t, "../events/reports.go")),
	} {
		_, section, _ := strings.Cut(page, "\n## "+heading+"\n")
		section, _, _ = strings.Cut(section, "\n## ")
		got := captures("`(.+?)`", strings.Join(captures(`(?m)^(\|.*)`, section), "\n"))
		slices.Sort(got)
		slices.Sort(want)
		if got = slices.Compact(got); !slices.Equal(got, want) {
			t.Errorf("%s:\n got %q\nwant %q", heading, got, want)
		}
	}
	for name, d := range network.Machines().Timers() {
		if row := fmt.Sprintf("| `%s` | %v |", name, d); !strings.Contains(page, row) {
			t.Errorf("no row begins %s", row)
		}
	}
}
