package cli

import (
	"cmp"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A progress is a bar that shows only at a terminal, and only once work has gone on
// for a moment. With a total of zero it is a spinner.
type progress struct {
	w           io.Writer // nil if there is no terminal
	description string
	total, done int64
	next        time.Time
	bar         *progressbar.ProgressBar
}

func newProgress(w io.Writer, description string, total int64) *progress {
	p := &progress{description: description, total: total, next: time.Now().Add(300 * time.Millisecond)}
	if isTerminal(w) {
		p.w = w
	}
	return p
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func (p *progress) add(n int) { p.set(p.done + int64(n)) }

func (p *progress) set(done int64) {
	if p.done = done; p.w == nil || time.Now().Before(p.next) {
		return
	}
	p.next = time.Now().Add(100 * time.Millisecond)
	if p.bar == nil {
		p.bar = progressbar.NewOptions64(cmp.Or(p.total, -1),
			progressbar.OptionSetWriter(p.w), progressbar.OptionSetDescription(p.description), progressbar.OptionClearOnFinish(),
			progressbar.OptionSetSpinnerChangeInterval(0), // No goroutine may draw after finish.
			progressbar.OptionSetPredictTime(false))       // The pace is too uneven to predict from.
	}
	if p.total == 0 {
		_ = p.bar.Add(1)
		return
	}
	// Totals are estimates, and a bar that has filled does not draw again.
	_ = p.bar.Set64(min(done, p.total-1))
}

func (p *progress) finish() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}
