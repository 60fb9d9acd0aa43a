// Package wire is what the host and the SDK must agree on: the messages of
// sdk/model.proto, the handshake, and the layout of shared memory.
package wire

import (
	"unsafe"

	"github.com/hashicorp/go-plugin"
)

// PluginName is the model's key in go-plugin's plugin set.
const PluginName = "model"

// Window is gRPC's flow-control window. It holds a whole batch, and being fixed
// it spares each call the pings with which gRPC would tune it.
const Window = 4 << 20

// Handshake tells a plugin that the host started it, and in which version.
var Handshake = plugin.HandshakeConfig{
	ProtocolVersion:  1,
	MagicCookieKey:   "DFGMVI_PLUGIN",
	MagicCookieValue: "model",
}

// Doubles views shared memory as numbers.
func Doubles(memory []byte) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(memory))), len(memory)/8)
}
