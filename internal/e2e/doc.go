// Package e2e tests the runner as real processes on loopback, with real signals. It has
// only tests, and they run only on Unix.
//
// The long run is:
//
//	go test ./internal/e2e -run 'TestKills$' -kills 200 -timeout 30m -v
package e2e
