package wire

import (
	"net"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
)

func TestOnlyTheSecretReachesAModel(t *testing.T) {
	t.Setenv(SecretVariable, "right")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := grpc.NewServer(Guard(nil)...)
	RegisterModelServer(server, UnimplementedModelServer{})
	go server.Serve(listener) //nolint:errcheck // it ends at Stop
	defer server.Stop()

	for secret, want := range map[Secret]codes.Code{"right": codes.Unimplemented, "wrong": codes.Unauthenticated, "": codes.Unauthenticated} {
		conn, err := grpc.NewClient(listener.Addr().String(), secret.Present([]grpc.DialOption{grpc.WithTransportCredentials(insecure.NewCredentials())})...)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := NewModelClient(conn).Configure(t.Context(), &ConfigureRequest{}); status.Code(err) != want {
			t.Errorf("with the secret %q: %v, want %v", secret, err, want)
		}
		conn.Close()
	}
}
