// Command dfgmvi-pipe is the plugin for a program that stays alive: it reads a
// line of parameters and prints a line of outputs, again and again.
// docs/pipe.md describes its options.
package main

import (
	"runtime"

	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() {
	// The cores are the programs'. Waking more threads would only take from them.
	runtime.GOMAXPROCS(1)
	sdk.Serve(&model{})
}
