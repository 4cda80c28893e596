package cli

import (
	"context"
	"io"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/ringback/ringback/bus"
	"github.com/ringback/ringback/network"
)

var shellWord = regexp.MustCompile(`"[^"]*"|\S+`)

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	root := newRootCommand(io.Discard, io.Discard)
	for _, cmd := range append(root.Commands(), root) {
		if cmd.Name() == "help" || cmd.Name() == "completion" {
			continue
		}
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example of itself", cmd.CommandPath())
		}
		for line := range strings.Lines(cmd.Example) {
			line, _, _ = strings.Cut(line, "|")
			if err := parseLine(shellWord.FindAllString(line, -1)[1:]); err != nil {
				t.Errorf("%s: %v", line, err)
			}
		}
	}
}

func parseLine(args []string) error {
	cmd, args, err := newRootCommand(io.Discard, io.Discard).Find(args)
	if err != nil {
		return err
	}
	cmd.FParseErrWhitelist = cobra.FParseErrWhitelist{}
	if err := cmd.ParseFlags(args); err != nil {
		return err
	}
	return cmd.ValidateArgs(cmd.Flags().Args())
}

// transcript is output that a test can read while a command writes it.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (w *transcript) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.text.Write(p)
}

func (w *transcript) String() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.text.String()
}

func TestFollowListsARunAsItGoesOn(t *testing.T) {
	tour, err := network.Tour()
	if err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(t.TempDir(), "log")
	ctx, interrupt := context.WithTimeout(t.Context(), time.Minute) // Only a fault takes so long.
	defer interrupt()
	var followed, whole transcript
	status := make(chan int, 1)
	await := func(done func() bool) {
		for !done() && len(status) == 0 {
			time.Sleep(10 * time.Millisecond)
		}
	}
	err = network.Run(ctx, tour, dir, network.RunOptions{NoSync: true, Started: func(bus.Endpoint) error {
		go func() { status <- Run(ctx, []string{"log", dir, "--follow"}, &followed, &followed) }()
		await(func() bool { return followed.String() != "" })
		return nil
	}})
	if err != nil || Run(ctx, []string{"log", dir}, &whole, &whole) != 0 {
		t.Fatal(err, &whole)
	}
	await(func() bool { return len(followed.String()) >= len(whole.String()) })
	interrupt()
	if got := <-status; got != 0 || followed.String() != whole.String() {
		t.Errorf("status %d after\n%s\nwant 0 after\n%s", got, &followed, &whole)
	}
}

func TestProgressDrawsLateAndClearsItself(t *testing.T) {
	var screen strings.Builder
	p := newProgress(&screen, "replaying", 100)
	p.next = time.Time{}
	p.add(10)
	p.w, p.next = &screen, time.Now().Add(time.Hour)
	if p.add(10); screen.Len() > 0 {
		t.Errorf("drew %q with no terminal, or too soon", &screen)
	}
	p.next = time.Time{}
	if p.add(30); !strings.Contains(screen.String(), "replaying  50%") {
		t.Errorf("drew %q, want half a bar", &screen)
	}
	if p.finish(); !strings.HasSuffix(screen.String(), " \r") {
		t.Errorf("left %q on the screen", &screen)
	}
}

func TestProgressWithNoTotalShowsNoPercentage(t *testing.T) {
	var screen strings.Builder
	p := newProgress(&screen, "running", 0)
	p.w, p.next = &screen, time.Time{}
	p.set(5)
	p.finish()
	if got := screen.String(); !strings.Contains(got, "running") || strings.Contains(got, "%") || !strings.HasSuffix(got, " \r") {
		t.Errorf("drew %q, want a spinner that is then cleared", got)
	}
}
