package testenv

import (
	"bufio"
	"bytes"
	"os/exec"
	"strings"
	"testing"
)

// UMBridge serves the models of plugins/umbridge/testdata/server.py on loopback
// until the test ends, and returns the URL.
func UMBridge(t testing.TB) string {
	t.Helper()
	cmd := exec.Command(Python(t), Root(t, "plugins", "umbridge", "testdata", "server.py"))
	var log bytes.Buffer
	cmd.Stderr = &log
	lifeline, _ := cmd.StdinPipe() // these fail only after Start
	stdout, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stop := func() {
		_ = lifeline.Close()
		_ = cmd.Wait()
	}
	url, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		stop()
		t.Fatalf("the UM-Bridge server did not start:\n%s", &log)
	}
	t.Cleanup(stop)
	return strings.TrimSpace(url)
}
