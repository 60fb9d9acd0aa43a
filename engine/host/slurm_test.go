package host_test

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// Memory is a scheduled resource here, as on most clusters.
const slurmConf = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={port}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={dir}/munge.socket,cred_expire=5
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={dir}/state
SlurmdSpoolDir={dir}/spool-%n
SlurmctldPidFile={dir}/slurmctld.pid
SlurmdPidFile={dir}/slurmd-%n.pid
SlurmctldLogFile={dir}/slurmctld.log
SlurmdLogFile={dir}/slurmd-%n.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=5
{hardware}
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 Port={port} RealMemory=2000
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.1 Port={port} RealMemory=2000
PartitionName=all Nodes=one,two Default=YES State=UP
`

// Slurm takes the hardware from its configuration, whatever the machine has.
const (
	plainNodes = `SelectTypeParameters=CR_CPU_Memory
NodeName=DEFAULT CPUs=2`

	richNodes = `SelectTypeParameters=CR_Core_Memory
GresTypes=gpu,disk
MaxStepCount=20
NodeName=DEFAULT Sockets=1 CoresPerSocket=4 ThreadsPerCore=2 Gres=gpu:toy:4,disk:10`
)

// simulateGPUs gives each node four, which Slurm wants to see as devices.
func simulateGPUs(t *testing.T, dir string) {
	for i := range 4 {
		if err := os.Symlink(os.DevNull, fmt.Sprint(dir, "/gpu", i)); err != nil {
			t.Fatal(err)
		}
	}
	writeFile(t, dir+"/gres.conf", "Name=gpu Type=toy File="+dir+"/gpu[0-3]\nName=disk Count=10 Flags=CountOnly\n", 0o644)
}

// startSlurm runs a cluster of two nodes on loopback until the test ends, and
// points Slurm's commands at it.
func startSlurm(t *testing.T, hardware string) {
	if os.Getenv("DFGMVI_TEST_SLURM") == "" {
		t.Skip("'make test-cluster' runs this")
	}
	t.Setenv("PATH", filepath.Dir(testenv.Binary(t, "cmd/dfgmvi"))+":"+os.Getenv("PATH"))
	// munge wants every folder above its socket to be searchable.
	dir, err := os.MkdirTemp("/tmp", "slurm")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	me, err := user.Current()
	if err == nil {
		err = os.Chmod(dir, 0o755)
	}
	if err != nil {
		t.Fatal(err)
	}
	conf := strings.NewReplacer("{dir}", dir, "{user}", me.Username, "{hardware}", hardware).Replace(slurmConf)
	for _, port := range freePorts(t, strings.Count(conf, "{port}")) {
		conf = strings.Replace(conf, "{port}", port, 1)
	}
	writeFile(t, dir+"/slurm.conf", conf, 0o644)
	if hardware == richNodes {
		simulateGPUs(t, dir)
	}
	writeFile(t, dir+"/munge.key", rand.Text()+rand.Text(), 0o600)
	for _, variable := range os.Environ() { // in case the tests themselves run in a job
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "SLURM") || strings.HasPrefix(name, "SBATCH") {
			t.Setenv(name, "")
			os.Unsetenv(name)
		}
	}
	t.Setenv("SLURM_CONF", dir+"/slurm.conf")
	t.Setenv("TMPDIR", dir)
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")

	daemon(t, dir, "munged", "--foreground", "--force", "--socket="+dir+"/munge.socket", "--key-file="+dir+"/munge.key",
		"--pid-file="+dir+"/munge.pid", "--seed-file="+dir+"/munge.seed")
	eventually(t, "munge listens", func() bool { _, err := os.Stat(dir + "/munge.socket"); return err == nil })
	daemon(t, dir, "slurmctld", "-D")
	daemon(t, dir, "slurmd", "-D", "-N", "one")
	daemon(t, dir, "slurmd", "-D", "-N", "two")
	eventually(t, "both nodes are idle", func() bool {
		states, _ := exec.Command("sinfo", "--noheader", "--Node", "--format=%t").Output()
		return string(states) == "idle\nidle\n"
	})
	if t.Failed() {
		t.FailNow()
	}
}

func freePorts(t *testing.T, count int) (ports []string) {
	for range count {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer listener.Close()
		ports = append(ports, fmt.Sprint(listener.Addr().(*net.TCPAddr).Port))
	}
	return ports
}

// daemon ends with the test, even a test that is killed.
func daemon(t *testing.T, dir, name string, args ...string) {
	log, err := os.CreateTemp(dir, name)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
	tree, err := system.StartTree(cmd, 0)
	if err != nil {
		t.Fatalf("%v: run 'make test-cluster'", err)
	}
	t.Cleanup(func() {
		tree.Stop(5*time.Second, func() bool { return syscall.Kill(tree.Pid(), syscall.SIGTERM) == nil })
		if lines := readLines(dir, filepath.Base(log.Name())); t.Failed() {
			t.Logf("%s:\n%s", cmd, strings.Join(lines[max(0, len(lines)-20):], "\n"))
		}
	})
}
