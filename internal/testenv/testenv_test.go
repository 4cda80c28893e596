package testenv

import (
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
)

// ending records how a test would have ended.
type ending struct {
	testing.TB
	how string
}

func (e *ending) Skip(...any)           { e.how = "skipped"; runtime.Goexit() }
func (e *ending) Fatalf(string, ...any) { e.how = "failed"; runtime.Goexit() }

func TestAbsenceSkipsExceptInCI(t *testing.T) {
	for ci, want := range map[string]string{"": "skipped", "true": "failed"} {
		t.Setenv("CI", ci)
		for name, find := range map[string]func(testing.TB, string) string{"Shared": Shared, "Program": Program} {
			e := ending{TB: t, how: "passed"}
			var wg sync.WaitGroup
			wg.Go(func() { find(&e, "no-such-thing") })
			wg.Wait()
			if e.how != want {
				t.Errorf("%s with CI=%s: the test %s, want %s", name, ci, e.how, want)
			}
		}
	}
}

func TestModuleRootSurvivesChdir(t *testing.T) {
	t.Chdir(t.TempDir())
	root, err := moduleRoot()
	if err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(filepath.Join(root, "internal", "testenv")); err != nil {
		t.Error(err)
	}
}
