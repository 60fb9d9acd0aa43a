package sdk

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/dfgmvi/dfgmvi/internal/base/wire"
)

// Serve offers the model to the dfgmvi process that started this program, and
// returns when the host has finished with it. In a program started by hand it
// explains how a plugin is used, and exits.
func Serve(model Model) {
	if os.Getenv(wire.Handshake.MagicCookieKey) != wire.Handshake.MagicCookieValue {
		fmt.Fprintf(os.Stderr, "%s is a dfgmvi plugin. Name it in a problem file,\n\n"+
			"    [model]\n    plugin = %q\n\nand try it with: dfgmvi check problem.toml\n",
			filepath.Base(os.Args[0]), os.Args[0])
		os.Exit(2)
	}
	s := &server{model: model, stdout: os.Stdout, stderr: os.Stderr}
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         plugin.PluginSet{wire.PluginName: service{server: s}},
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: os.Stderr}),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(wire.Guard(options),
				grpc.MaxRecvMsgSize(math.MaxInt32),
				grpc.NumStreamWorkers(4), // go-plugin's own two streams keep one each
				grpc.StaticStreamWindowSize(wire.Window),
				grpc.StaticConnWindowSize(wire.Window),
			)...)
		},
	})
	if err := s.close(); err != nil {
		fmt.Fprintln(s.stderr, "closing the model:", err)
	}
}

// service registers a server with go-plugin.
type service struct {
	plugin.NetRPCUnsupportedPlugin
	server *server
}

func (s service) GRPCServer(_ *plugin.GRPCBroker, registrar *grpc.Server) error {
	wire.RegisterModelServer(registrar, s.server)
	return nil
}

func (service) GRPCClient(context.Context, *plugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}
