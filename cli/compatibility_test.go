package cli

import (
	"archive/zip"
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// Each archive is what a release wrote, and is never made again. It holds a data folder,
// net; an export of it with keys, net.rbx; and the output of "runner log", log.txt.
func TestReleasedFormatsOpen(t *testing.T) {
	archives, err := filepath.Glob("testdata/released/*.zip")
	if err != nil || len(archives) == 0 {
		t.Fatalf("no archives: %v", err)
	}
	for _, path := range archives {
		t.Run(filepath.Base(path), func(t *testing.T) {
			params := scriptParams("testdata/released")
			params.Setup = func(env *testscript.Env) error {
				archive, err := zip.OpenReader(path)
				if err != nil {
					return err
				}
				defer archive.Close()
				return os.CopyFS(env.WorkDir, archive)
			}
			testscript.Run(t, params)
		})
	}
}
