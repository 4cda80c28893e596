// Package auth defines what an authentication algorithm is, the values and keys
// that it works on, and the registry through which a network finds one by name.
//
// The package holds no algorithm itself. Each has a package below this one that
// registers it on import, and package auth/all imports them all. To add your
// own, implement [IS95], [GSM] or [UMTS], call the Register function of that
// family from an init function, and check it with package auth/authtest.
//
// # Keys
//
// A key prints as [redacted] in fmt, JSON and slog, and gives its value through
// its Reveal method. Package fmt bypasses a value's methods in two cases, which
// no array type can prevent: in an unexported struct field, and in its
// complaint about a misplaced %p or %w.
package auth
