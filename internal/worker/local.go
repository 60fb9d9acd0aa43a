package worker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/base/wire"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// stopGrace is the time that the SDK promises a model for tidying up.
const stopGrace = time.Second

// local is a plugin on this machine.
type local struct {
	*process
	timeout     time.Duration
	secret      wire.Secret
	client      *plugin.Client
	conn        *grpc.ClientConn
	description sdk.Description
	spare       []bool
	shared      *sharedMemory
	stop        sync.Once
}

// Start starts and configures a plugin on this machine. It calls show, from
// another goroutine, with the lines that the plugin prints. A plugin that
// cannot be run, or that refuses its options, is bad input.
func Start(ctx context.Context, spec Spec, show func(line string)) (Worker, error) {
	w := &local{timeout: spec.Timeout, secret: newSecret(), shared: newSharedMemory()}
	sockets, scratch, err := w.spawn(spec, show)
	if err != nil {
		w.shared.release()
		return nil, err
	}
	if err = w.connect(ctx, sockets, spec.StartTimeout); err == nil {
		err = w.configure(ctx, spec, scratch)
	}
	if err != nil {
		w.Stop()
		return nil, w.withLastWords(err)
	}
	return w, nil
}

func (w *local) spawn(spec Spec, show func(string)) (sockets, scratch string, err error) {
	if scratch, err = makeScratch(); err != nil {
		return "", "", err
	}
	// A socket's path has room for about 100 bytes.
	parent := os.TempDir()
	if !system.Windows && (len(parent) > 40 || parent[0] != '/') {
		parent = "/tmp"
	}
	if sockets, err = os.MkdirTemp(parent, "dfgmvi"); err != nil {
		return "", "", errors.Join(err, os.Remove(scratch))
	}

	cmd := exec.Command(spec.Command[0], spec.Command[1:]...)
	cmd.Dir = spec.Dir
	cmd.Env = append(cmd.Environ(),
		wire.Handshake.MagicCookieKey+"="+wire.Handshake.MagicCookieValue,
		fmt.Sprint("PLUGIN_PROTOCOL_VERSIONS=", wire.Handshake.ProtocolVersion),
		plugin.EnvUnixSocketDir+"="+sockets,
		"DFGMVI_TIMEOUT="+spec.Timeout.String(), // by which a plugin can tell a timeout from an interruption
		wire.SecretVariable+"="+string(w.secret),
		"PLUGIN_CLIENT_CERT=", "PLUGIN_MULTIPLEX_GRPC=", // in case the host is itself some program's plugin
	)
	cmd.Env = slices.Concat(cmd.Env, spec.Environment, spec.Share.gpuEnvironment())
	cmd.ExtraFiles = w.shared.inherited()
	spec.Share.confine(func() {
		w.process, err = startProcess(cmd, show, Loss{Killed, "the plugin froze: a signal stopped it"}, 0, sockets, scratch)
	})
	switch {
	case errors.Is(err, syscall.ENOEXEC):
		err = fault.Inputf("%w: it is not a program for this machine, or a script without a #! line", err)
	case errors.Is(err, fs.ErrNotExist):
		err = fault.Inputf("%w: the program, the interpreter in its #! line, or the folder %s is missing", err, spec.Dir)
	case errors.Is(err, fs.ErrPermission), errors.Is(err, exec.ErrNotFound):
		err = fault.Input(err)
	}
	return sockets, scratch, err
}

// newSecret returns none where a plugin's socket lies in a private folder.
func newSecret() wire.Secret {
	if system.Windows {
		return wire.Secret(rand.Text())
	}
	return ""
}

func makeScratch() (string, error) {
	parent, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", err
	}
	scratch, err := os.MkdirTemp(parent, "dfgmvi-scratch")
	if err != nil {
		return "", fmt.Errorf("%w: set TMPDIR to a folder that can be written", err)
	}
	return scratch, nil
}

func (w *local) configure(ctx context.Context, spec Spec, scratch string) error {
	ctx, release := w.bound(ctx, 0, nil)
	defer release()
	options := string(spec.Options)
	if options == "" {
		options = "{}"
	}
	response, err := wire.NewModelClient(w.conn).Configure(ctx, &wire.ConfigureRequest{
		OptionsJson:  options,
		Dir:          spec.Dir,
		Parameters:   spec.Parameters,
		Observations: spec.Observations,
		Integers:     spec.Integers,
		Unfitted:     spec.Unfitted,
		Scratch:      scratch,
		SharedMemory: w.shared.offer(),
	})
	if err != nil {
		if ctx.Err() == nil && status.Code(err) != codes.Unavailable {
			return fault.Input(errors.New(status.Convert(err).Message()))
		}
		return w.explain(ctx, err)
	}
	if !response.GetSharedMemory() {
		w.shared.release()
	}
	w.description, err = readDescription(response)
	w.spare = spareOutputs(spec, w.description)
	return fault.Input(err)
}

func (w *local) Description() sdk.Description { return w.description }

func (w *local) Evaluate(ctx context.Context, points [][]float64) ([]sdk.Result, error) {
	results, err := w.evaluate(ctx, points)
	if err != nil {
		w.Stop()
		return nil, w.withLastWords(err)
	}
	return results, nil
}

func (w *local) evaluate(ctx context.Context, points [][]float64) ([]sdk.Result, error) {
	ctx, release := w.bound(ctx, w.timeout, w.timedOut)
	defer release()
	request, room := writeRequest(points, w.shared.doubles())
	response, err := wire.NewModelClient(w.conn).Evaluate(ctx, request)
	if err != nil {
		return nil, w.explain(ctx, err)
	}
	results, err := readResponse(response, len(points), room, w.description, w.spare)
	if err != nil {
		return nil, &Loss{Crashed, "the plugin's reply is malformed: " + err.Error()}
	}
	return results, nil
}

func (w *local) timedOut() *Loss {
	reason := fmt.Sprintf("timed out after %v (model.timeout)", w.timeout)
	if w.tree.Stopped() {
		return &Loss{Killed, reason + ": a signal stopped the plugin"}
	}
	return &Loss{TimedOut, reason}
}

// explain says why a call failed.
func (w *local) explain(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case status.Code(err) == codes.Unavailable:
		loss := w.ending("the plugin")
		if w.tree.Wait(0) == nil {
			loss.Reason += ": " + status.Convert(err).Message()
		}
		return loss
	case status.Code(err) == codes.FailedPrecondition && strings.HasPrefix(status.Convert(err).Message(), wire.ErrMisbuilt.Error()):
		return &Loss{Misbuilt, status.Convert(err).Message()}
	}
	return &Loss{Crashed, "the plugin answered with an error: " + clip(status.Convert(err).Message())}
}

func (w *local) Stop() {
	w.stop.Do(func() {
		// go-plugin's own Kill waits for ever on a frozen plugin, and two seconds
		// on one without Shutdown. It comes last, to close the connection.
		w.tree.Stop(stopGrace, func() bool {
			return w.conn != nil && w.life.Err() == nil && status.Code(w.shutdown()) != codes.Unimplemented
		})
		w.giveUp(&Loss{Killed, "the plugin was stopped"})
		if w.client != nil {
			w.client.Kill()
		}
		w.output.finish()
		w.shared.release()
	})
}

func (w *local) shutdown() error {
	return w.conn.Invoke(w.life, "/plugin.GRPCController/Shutdown", &emptypb.Empty{}, &emptypb.Empty{})
}
