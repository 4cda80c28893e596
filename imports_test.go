package ringback

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ringback/ringback/internal/testenv"
)

const (
	module  = "github.com/ringback/ringback"
	fsmFile = "engine/fsm.go"
	// Only tests import this package.
	vectorsDir = "auth/internal/vectors"
)

// rows lists the top folders. A package imports only from its own row and later ones.
var rows = []string{".", "cmd", "cli", "internal", "sim", "network", "machines", "bus", "wire", "events", "engine", "auth"}

func rowOf(name string) string {
	row, _, _ := strings.Cut(name, "/")
	return row
}

// elementOf returns "ms" for machines/ms and for all that is under it.
func elementOf(dir string) string { return rowOf(strings.TrimPrefix(dir, "machines/")) }

// forbidden returns the rule, if any, that keeps file from importing target.
func forbidden(file, target string) string {
	dir, test := path.Dir(file), strings.HasSuffix(file, "_test.go")
	local, ours := strings.CutPrefix(target, module+"/")
	from, to := rowOf(dir), rowOf(local)
	switch {
	case strings.HasPrefix(target, "github.com/nats-io/") && from != "bus" && !test:
		return "only bus imports NATS"
	case strings.HasPrefix(target, "github.com/looplab/fsm") && file != fsmFile && !test:
		return "only " + fsmFile + " imports looplab/fsm"
	case !ours, local == "internal/testenv" && (test || dir == vectorsDir):
		return ""
	case local == "internal/testenv", local == vectorsDir && !test:
		return "only tests import " + local
	case slices.Index(rows, to) < slices.Index(rows, from):
		return fmt.Sprintf("%s is not below %s", to, from)
	case from == "engine" && to != "engine":
		return "the engine knows no telephony"
	case from == "machines" && to == "bus":
		return "machines know no bus"
	case from == "machines" && to == "machines" && dir != "machines" &&
		elementOf(local) != "internal" && elementOf(local) != elementOf(dir):
		return "machines never import each other"
	}
	return ""
}

// importFaults checks every Go file of the module, whatever its build constraints.
func importFaults(t *testing.T, tree fs.FS) (faults []string) {
	t.Helper()
	err := fs.WalkDir(tree, ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case d.IsDir():
			_, err := fs.Stat(tree, path.Join(name, "go.mod"))
			if otherModule := err == nil; otherModule || d.Name() == "testdata" || d.Name()[0] == '.' {
				return fs.SkipDir
			}
			return nil
		case path.Ext(name) != ".go":
			return nil
		case !slices.Contains(rows, rowOf(path.Dir(name))):
			faults = append(faults, name+" is in no row")
			return nil
		}
		source, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		for _, spec := range file.Imports {
			target := strings.Trim(spec.Path.Value, "\"`")
			if rule := forbidden(name, target); rule != "" {
				faults = append(faults, fmt.Sprintf("%s imports %s: %s", name, target, rule))
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return faults
}

func TestImports(t *testing.T) {
	for _, fault := range importFaults(t, os.DirFS(".")) {
		t.Error(fault)
	}
}

func TestEngineAndAlgorithmsLinkNoNATS(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), testenv.Program(t, "go"), "list", "-deps", "./engine", "./auth/all").Output()
	if deps := string(out); err != nil || !strings.Contains(deps, "looplab/fsm") || strings.Contains(deps, "nats-io") {
		t.Errorf("error %v, and these dependencies:\n%s", err, deps)
	}
}

func TestImportCheckCanFail(t *testing.T) {
	const nats, fsm = "github.com/nats-io/nats.go/jetstream", "github.com/looplab/fsm"
	for _, c := range []struct{ file, target, want string }{
		{"events/a.go", module + "/bus", "bus is not below events"},
		{"auth/cave/a_test.go", module + "/engine", "engine is not below auth"},
		{"network/store/a.go", module + "/internal/web", "internal is not below network"},
		{"engine/a.go", module + "/auth", "no telephony"},
		{"machines/ms/a.go", module + "/bus", "no bus"},
		{"machines/ms/a.go", module + "/machines/bs", "each other"},
		{"machines/internal/x/a.go", module + "/machines/bs", "each other"},
		{"cli/a.go", module + "/internal/testenv", "only tests"},
		{"cli/a.go", nats, "only bus"},
		{"engine/a.go", fsm, "only engine/fsm.go"},
		{"util/a.go", "fmt", "in no row"},
		{"machines/ms/a.go", module + "/machines/internal/x", ""},
		{"network/a.go", module + "/network/store", ""},
		{"auth/a_test.go", module + "/internal/testenv", ""},
		{"cli/a_test.go", nats, ""},
		{"bus/server/a.go", nats, ""},
		{fsmFile, fsm, ""},
		{"examples/x/a.go", module + "/cli", ""},
	} {
		got := strings.Join(importFaults(t, fstest.MapFS{
			"examples/x/go.mod": {},
			c.file:              {Data: fmt.Appendf(nil, "package p\nimport _ %q", c.target)},
		}), "\n")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s importing %s: got %q, want %q", c.file, c.target, got, c.want)
		}
	}
}
