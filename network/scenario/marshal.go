package scenario

import (
	"regexp"
	"strings"
)

// Marshal returns a file that parses back to s, apart from File and the lines of
// the steps. It holds the A-keys and SSDs in the clear.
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
		if value := k.write(&s.Network); value != flowMap(nil) {
			b.WriteString("  " + k.name + ": " + value + "\n")
		}
	}
	return b.String()
}

func writeSubscribers(s *Scenario) string {
	var b strings.Builder
	for _, sub := range s.Subscribers {
		b.WriteString(listItem(flowMap(subscriberKeys.changes(&sub, &Subscriber{}))))
	}
	if s.Generated > 0 {
		b.WriteString(listItem(flowMap(generateKeys.changes(&s.Generated, new(int)))))
	}
	return b.String()
}

func writeSteps(s *Scenario) string {
	var b strings.Builder
	for _, step := range s.Steps {
		b.WriteString(listItem(step.String()))
	}
	return b.String()
}

func listItem(value string) string { return "  - " + value + "\n" }

func flowMap(pairs []string) string { return "{" + strings.Join(pairs, ", ") + "}" }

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
