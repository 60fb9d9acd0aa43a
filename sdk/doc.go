// Package sdk turns a forward model written in Go into a dfgmvi plugin.
//
// [ServeFunc] serves a function of one point. [Pointwise] adds options and
// set-up. A [Model] given to [Serve] sees whole batches.
//
// A plugin may print what it likes, and a panic only fails its point. The
// package needs no cgo. Plugins in other languages implement model.proto, which
// lies beside this file; package sdktest checks either sort.
package sdk
