package scenario

import (
	"regexp"
	"strings"

	"github.com/ringback/ringback/events"
)

// Marshal returns a file that parses back to s, apart from File and the lines of
// the steps. It holds the keys in the clear.
func (s *Scenario) Marshal() []byte {
	var file []byte
	for _, k := range fileKeys {
		if body := k.write(s); body != "" {
			file = append(file, k.name+":\n"+body...)
		}
	}
	return file
}

// writeNetwork states the defaults too, so that a recorded scenario keeps its
// meaning if they change.
func writeNetwork(s *Scenario) string {
	var b strings.Builder
	for _, k := range networkKeys {
		if value := k.write(&s.Network); value != flowMap(nil) && value != quote("") {
			b.WriteString("  " + k.name + ": " + value + "\n")
		}
	}
	return b.String()
}

func writeSubscribers(s *Scenario) string {
	var b strings.Builder
	withKey := subscriberKeys.requiring("a_key") // even one of zeros
	for _, sub := range s.Subscribers {
		if sub.System.HasCard() {
			b.WriteString(listItem(flowMap(writeCardholder(sub))))
		} else {
			b.WriteString(listItem(flowMap(withKey.changes(&sub, &Subscriber{System: sub.System}))))
		}
	}
	for _, c := range s.allCohorts() {
		b.WriteString(listItem(flowMap(generateKeys.changes(&c, &Cohort{System: events.IS95}))))
	}
	return b.String()
}

func writeSteps(s *Scenario) string {
	var b strings.Builder
	for _, step := range s.Steps {
		b.WriteString(listItem(step.marshal()))
	}
	return b.String()
}

func listItem(value string) string { return "  - " + value + "\n" }

func flowMap(pairs []string) string { return "{" + strings.Join(pairs, ", ") + "}" }

func flowList[V ~string](items []V) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = quote(string(item))
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

var plainWord = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

// quote writes s so that YAML reads it as that text. Single quotes need no
// escapes for printable text, which is all that a scenario holds.
func quote(s string) string {
	switch {
	case plainWord.MatchString(s) && !isKeyword(s):
		return s
	case strings.ContainsAny(s, `"\`):
		return "'" + strings.ReplaceAll(s, "'", "''") + "'"
	}
	return `"` + s + `"`
}

func isKeyword(s string) bool {
	return strings.EqualFold(s, "null") || strings.EqualFold(s, "true") || strings.EqualFold(s, "false")
}
