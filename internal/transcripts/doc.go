// Package transcripts tests the example scenarios against the ladders in its testdata.
// To write those afresh, run
//
//	go test ./internal/transcripts -update
package transcripts
