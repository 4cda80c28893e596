package testenv

import (
	"encoding/json"
	"os"
	"testing"
)

// SharedJSON decodes into v the file that [Shared] finds.
func SharedJSON(t testing.TB, name string, v any) {
	t.Helper()
	data, err := os.ReadFile(Shared(t, name))
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(data, v); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
}
