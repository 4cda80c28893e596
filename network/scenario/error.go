package scenario

import (
	"errors"
	"fmt"
)

// Error says where a scenario file is wrong, and why. It never holds a source
// line or a key, so it is safe to log.
type Error struct {
	File         string
	Line, Column int // from 1; both are 0 when the file could not be read
	Err          error
}

// Error returns "file:line:column: cause".
func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d:%d: %v", e.File, e.Line, e.Column, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

type position struct{ line, column int }

var startOfFile = position{1, 1}

// errorf returns an *Error at p. Parse fills in the file.
func (p position) errorf(format string, args ...any) error {
	return &Error{Line: max(p.line, 1), Column: max(p.column, 1), Err: fmt.Errorf(format, args...)}
}

// blame places err at the value of e, unless it already has a place.
func (e entry) blame(err error) error {
	if _, ok := errors.AsType[*Error](err); ok {
		return err
	}
	return e.value.errorf("%s: %w", e.key.text, err)
}
