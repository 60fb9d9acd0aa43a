package wire

import (
	"context"
	"crypto/subtle"
	"os"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"
)

// On Windows a plugin listens on a loopback port, to which any user of the machine can
// connect. So the host puts a secret into the plugin's environment, which other users
// cannot read, and sends it with every call.
const (
	SecretVariable = "DFGMVI_SECRET"
	secretHeader   = "dfgmvi-secret"
)

// Secret is the host's half. An empty one is not sent.
type Secret string

// Present adds the secret to a connection's options.
func (s Secret) Present(options []grpc.DialOption) []grpc.DialOption {
	if s == "" {
		return options
	}
	return append(options, grpc.WithPerRPCCredentials(s))
}

// GetRequestMetadata implements gRPC's PerRPCCredentials.
func (s Secret) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{secretHeader: string(s)}, nil
}

// RequireTransportSecurity implements gRPC's PerRPCCredentials.
func (Secret) RequireTransportSecurity() bool { return false }

// Guard adds to a server's options the refusal of any call that lacks the
// environment's secret, if there is one, before its message is read.
func Guard(options []grpc.ServerOption) []grpc.ServerOption {
	secret := []byte(os.Getenv(SecretVariable))
	if len(secret) == 0 {
		return options
	}
	return append(options, grpc.InTapHandle(func(ctx context.Context, _ *tap.Info) (context.Context, error) {
		if given := metadata.ValueFromIncomingContext(ctx, secretHeader); len(given) == 1 && subtle.ConstantTimeCompare([]byte(given[0]), secret) == 1 {
			return ctx, nil
		}
		return nil, status.Error(codes.Unauthenticated, "this plugin serves only the dfgmvi that started it")
	}))
}
