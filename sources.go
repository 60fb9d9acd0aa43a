// Package dfgmvi is the root of the module. To write a model in Go, see package
// sdk; to use the method as a library, see package engine.
package dfgmvi

import "embed"

// Sources is what 'dfgmvi init' copies into a new project, so that the project
// needs no checkout: the SDK and the Python package. Only a package at the root
// can embed them. Its layout may change with any release.
//
//go:embed LICENSE go.mod go.sum
//go:embed sdk/*.go sdk/model.proto internal/base/wire/*.go internal/base/suggest/*.go internal/base/system/*.go
//go:embed python/dfgmvi/*.py python/dfgmvi/py.typed python/dfgmvi/model.binpb
var Sources embed.FS
