// Command dfgmvi-command is the plugin that runs any program as the model, in a
// fresh folder for each run. docs/wrapping.md describes its options.
package main

import "github.com/dfgmvi/dfgmvi/sdk"

func main() { sdk.Serve(sdk.Pointwise(setup)) }
