package supervise

import "syscall"

// ownGroup keeps the console's Ctrl-C from a child, so that children stop in order.
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}
