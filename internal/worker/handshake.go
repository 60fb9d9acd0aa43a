package worker

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/wire"
)

// handshakeLine may follow a banner, even one that lacks its newline.
var handshakeLine = regexp.MustCompile(`1\|\d+\|(unix|tcp)\|.*\n`)

// connect waits for the plugin's handshake and has go-plugin act on it.
func (w *local) connect(ctx context.Context, sockets string, limit time.Duration) error {
	found := make(chan string, 1)
	w.output.readers.Go(func() {
		defer w.stdout.Close()
		stdout := bufio.NewReader(w.stdout)
		found <- string(handshakeLine.Find(w.output.scan(stdout, handshakeLine.Match)))
		w.output.drain(stdout)
	})
	ctx, release := w.bound(ctx, limit, func() *Loss { return tooSlowToStart("the plugin printed no handshake", limit) })
	defer release()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case line := <-found:
		if line == "" {
			loss := w.ending("the plugin")
			loss.Reason += " before its handshake"
			if strings.Contains(loss.Reason, "status 0 ") {
				loss.Reason += ` (a plugin must call dfgmvi.serve or sdk.Serve; any other program needs plugin = "command")`
			}
			return loss
		}
		// Dialling a frozen plugin blocks until the plugin has gone.
		defer context.AfterFunc(ctx, func() { w.tree.Stop(0, func() bool { return false }) })()
		err := w.dial(line, sockets)
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err != nil && w.tree.Wait(100*time.Millisecond) != nil:
			return w.ending("the plugin")
		case err != nil:
			return fault.Inputf("cannot use the plugin's handshake %q: %w", strings.TrimSpace(line), err)
		}
		return nil
	}
}

func tooSlowToStart(what string, limit time.Duration) *Loss {
	return &Loss{TimedOut, fmt.Sprintf("%s within %v (DFGMVI_START_TIMEOUT sets this limit)", what, limit)}
}

func (w *local) dial(line, sockets string) (err error) {
	defer func() {
		if recover() != nil { // go-plugin's answer to a certificate that it did not ask for
			err = errors.New("TLS is not supported")
		}
	}()
	client := plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          plugin.PluginSet{},
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		Logger:           hclog.NewNullLogger(),
		SkipHostEnv:      true,
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: sockets},
		SyncStdout:       w.output,
		SyncStderr:       w.output,
		GRPCDialOptions: w.secret.Present([]grpc.DialOption{
			grpc.WithStaticStreamWindowSize(wire.Window),
			grpc.WithStaticConnWindowSize(wire.Window),
			grpc.WithIdleTimeout(0),
		}),
		RunnerFunc: func(hclog.Logger, *exec.Cmd, string) (runner.Runner, error) {
			return started{w.process, line}, nil
		},
	})
	protocol, err := client.Client()
	if err != nil {
		return err
	}
	w.client, w.conn = client, protocol.(*plugin.GRPCClient).Conn
	return nil
}

// started presents a running plugin to go-plugin, which sees the handshake and
// nothing else. Given the real streams, it fails on a banner, hangs on a long
// line, and panics on some JSON.
type started struct {
	*process
	handshake string
}

func (s started) Stdout() io.ReadCloser { return io.NopCloser(strings.NewReader(s.handshake)) }
func (started) Stderr() io.ReadCloser   { return io.NopCloser(strings.NewReader("")) }

func (started) Name() string                    { return wire.PluginName }
func (s started) ID() string                    { return strconv.Itoa(s.tree.Pid()) }
func (started) Diagnose(context.Context) string { return "" }

// Start and Kill are left to the worker.
func (started) Start(context.Context) error { return nil }
func (started) Kill(context.Context) error  { return nil }

func (s started) Wait(context.Context) error {
	select {
	case <-s.tree.Done():
	case <-s.life.Done():
	}
	return nil
}

func (started) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (started) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
