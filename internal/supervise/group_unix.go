//go:build unix

package supervise

import "syscall"

// ownGroup keeps the terminal's Ctrl-C from a child, so that children stop in order.
func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
