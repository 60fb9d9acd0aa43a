// Command dfgmvi-command is the plugin that runs any program as the model, in a
// fresh folder for each run. docs/wrapping.md describes its options.
package main

import (
	"runtime"

	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() {
	exitAsReader()
	// The cores are the simulators'. Waking more threads would only take from them.
	runtime.GOMAXPROCS(1)
	sdk.Serve(sdk.Pointwise(setup))
}
