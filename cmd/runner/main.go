// Command runner runs mobile networks as event-sourced state machines, and replays their logs.
package main

import "github.com/ringback/ringback/cli"

func main() { cli.Main() }
