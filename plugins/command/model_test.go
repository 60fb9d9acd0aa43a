package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
	"github.com/dfgmvi/dfgmvi/sdk/sdktest"
)

const deck = `"templates": {"in/deck": "deck.tpl"}, "instructions": {"out/deck": "deck.ins"}`

func deckProject(t testing.TB, script string) string {
	return project(t, map[string]string{
		"deck.tpl": "ptf ~\n~a       ~\n", "deck.ins": "pif ~\nl1 !y!\n", "sim": "#!/bin/sh\nread a < in/deck\n" + script,
		"mesh/nodes": "7\n", "out/deck": "99\n",
	})
}

func TestKeepsTheContract(t *testing.T) {
	t.Parallel()
	err := sdktest.Check(t.Context(), sdktest.Plugin{
		Command: []string{testenv.Binary(t, "plugins/command")},
		Dir:     deckProject(t, `case $a in -*) exit 1;; esac; echo $a > out/deck`),
		Options: sdk.Options(`{"run": "./sim", "files": ["sim"], ` + deck + `}`),
		Points:  [][]float64{{1}, {2.5}}, Failing: [][]float64{{-1}},
		BadOptions: []sdk.Options{sdk.Options(`{}`)},
	})
	if err != nil {
		t.Error(err)
	}
}

func TestDescribes(t *testing.T) {
	dir := deckProject(t, "")
	d, _, err := configure(t, filepath.Dir(dir), `{"folder": "`+filepath.Base(dir)+`", "run": "./sim", "files": ["s?m", "mesh", "out"], `+deck+`}`)
	if err != nil {
		t.Fatal(err)
	}
	for i, file := range d.Files {
		d.Files[i] = strings.TrimPrefix(file, filepath.Base(dir))
	}
	if !slices.Equal(d.Parameters, []string{"a"}) || !slices.Equal(d.Outputs, []string{"y"}) || !slices.Equal(d.InputDigits, []int{6}) ||
		!slices.Equal(d.Files, []string{"/deck.tpl", "/deck.ins", "/sim", "/mesh/nodes"}) {
		t.Errorf("got %+v", d)
	}
}

func TestStandardStreamsKeepEveryBit(t *testing.T) {
	const a = 0.1234567890123456789e-7
	if got, err := start(t, t.TempDir(), `{"run": "cat"}`, "a")(a); !slices.Equal(got, []float64{a}) {
		t.Errorf("got %v, %v", got, err)
	}
}

// The closing semicolon sends the same command through the shell.
func TestSimpleCommandsRunAsInTheShell(t *testing.T) {
	dir := project(t, map[string]string{"sim": "#!/bin/sh\necho $A $# $1; cat\n", "bare": "echo 6\n", "in": "8\n"})
	for command, simple := range map[string]bool{
		"A=4 ./sim 5  x=y < in": true, "./sim 1 <in >/dev/null": true, "cat in": true, "./bare": true, "cat < absent": true, "./absent": true,
		"./sim 2 2>/dev/null": false, "./sim $A < in": false, "cat i?": false, "absent": false, "echo 1": false, "A=1": false, "cat in\ncat in": false,
	} {
		if (parseSimple(command) != nil) != simple {
			t.Errorf("%q: simple should be %v", command, simple)
		}
		var outcomes [2]string
		for i, end := range []string{"", ";"} {
			outcomes[i] = fmt.Sprint(start(t, dir, fmt.Sprintf(`{"run": %q, "files": ["*"], "keep_failed": 0}`, command+end))(1))
		}
		if outcomes[0] != outcomes[1] {
			t.Errorf("%q: %q", command, outcomes)
		}
	}
}

func TestNoRunReadsAnEarlierOnesPrints(t *testing.T) {
	run := start(t, t.TempDir(), `{"run": "grep -x 'a 1' || true"}`, "a")
	if _, err := run(1); err != nil {
		t.Fatal(err)
	}
	_, err := run(2)
	wantError(t, err, "standard output has no numbers")
}

func TestBadOptions(t *testing.T) {
	dir := deckProject(t, "")
	if err := os.Symlink(".", filepath.Join(dir, "mesh", "loop")); err != nil {
		t.Fatal(err)
	}
	for options, want := range map[string]string{
		`{"run": " "}`:                                                      `"run" is missing`,
		`{"run": "x", "file": []}`:                                          `did you mean "files"`,
		`{"run": "./sim"}`:                                                  `add "sim" to the option "files"`,
		`{"run": "x", "files": ["solver"]}`:                                 "there is no " + dir + "/solver",
		`{"run": "x", "files": ["."]}`:                                      "list the simulator's files",
		`{"run": "x", "files": ["mesh"]}`:                                   "leads back to itself",
		`{"run": "x", "templates": {"../a": ""}}`:                           "not inside the folder of its run",
		`{"run": "x", "templates": {"deck.tpl": "deck.in"}}`:                "the simulator's file comes first",
		`{"run": "x", "instructions": {"o": ["deck.ins", "deck.ins"]}}`:     `both read the observation "y"`,
		`{"run": "x", "instructions": {"o": 3}}`:                            "the name of an instruction file",
		`{"run": "x", "tables": [{"columns": [0]}]}`:                        "a position from 1",
		`{"run": "x", "tables": [{"file": "o"}]}`:                           "needs columns",
		`{"run": "x", "tables": [{"columns": [1]}, {"columns": ["flow"]}]}`: `names such as "flow[1]"`,
	} {
		_, _, err := configure(t, dir, options, "y")
		wantError(t, err, want)
	}
}

func TestFailures(t *testing.T) {
	for script, want := range map[string]string{
		"echo 1 > out/deck; echo no convergence >&2; exit 3": "exited with status 3; it printed: no convergence",
		"echo 1 > out/deck; kill -SEGV $$":                   "SIGSEGV",
		"echo 1 > out/deck; kill -KILL $$":                   "killed twice",
		"echo '*****' > out/deck":                            `out/deck, line 1: "*****" is what Fortran prints`,
		"echo 1 > out/DECK":                                  "the command wrote DECK",
		// The project's old out/deck must not stand in.
		"echo STOP: bad deck": "out/deck is missing: the command ended without writing it; it printed: STOP: bad deck",
	} {
		_, err := start(t, deckProject(t, script), `{"run": "./sim", "files": ["sim", "out"], `+deck+`}`)(1)
		if wantError(t, err, want); errors.Is(err, sdk.ErrUnavailable) {
			t.Errorf("%v does not count against the point", err)
		}
	}
	_, err := start(t, deckProject(t, ""), `{"run": "sh sim"}`)(1)
	wantError(t, err, `has no "sim": add it to the option "files"`)
}

func TestAKillFromOutsideIsNotThePointsFault(t *testing.T) {
	if _, err := start(t, t.TempDir(), `{"run": "kill -TERM $$"}`)(1); !errors.Is(err, sdk.ErrUnavailable) {
		t.Errorf("got %v", err)
	}
	once := `{"run": "mkdir \"$DFGMVI_PROJECT/once\" && kill -KILL $$; echo 4"}`
	if got, err := start(t, t.TempDir(), once)(1); !slices.Equal(got, []float64{4}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestNoRunSeesAnEarlierOne(t *testing.T) {
	run := start(t, deckProject(t, `[ -e litter ] && exit 1; touch litter; [ $a = 1.0 ] && echo 5 > out/deck; true`), `{"run": "./sim", "files": ["sim"], `+deck+`}`)
	if got, err := run(1); !slices.Equal(got, []float64{5}) {
		t.Errorf("got %v, %v", got, err)
	}
	_, err := run(2)
	wantError(t, err, "out/deck is missing")
}

func TestARunCannotAlterTheOriginalsOrTheNextRun(t *testing.T) {
	for _, harm := range []string{"echo 8 > mesh/nodes", "echo 8 >> mesh/nodes", "rm -r mesh", "chmod 0 mesh/nodes", "echo 8 > link"} {
		dir := deckProject(t, "cmp link mesh/nodes && [ -x mesh/nodes ] && cat mesh/nodes > out/deck; "+harm)
		if err := os.Symlink(filepath.Join(dir, "mesh", "nodes"), filepath.Join(dir, "link")); err != nil {
			t.Fatal(err)
		}
		run := start(t, dir, `{"run": "./sim", "files": ["sim", "mesh", "link"], `+deck+`}`)
		for range 2 {
			if got, err := run(1); !slices.Equal(got, []float64{7}) || content(dir, "mesh", "nodes") != "7\n" {
				t.Errorf("%s: got %v, %v", harm, got, err)
			}
		}
	}
}

func TestAnUnchangedFileIsNotCopiedAgain(t *testing.T) {
	dir := deckProject(t, `ls -ln mesh/nodes | awk '{print $2}' > out/deck`)
	run := start(t, dir, `{"run": "./sim", "files": ["sim", "mesh"], `+deck+`}`)
	if err := os.RemoveAll(filepath.Join(dir, "mesh")); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		if links, err := run(1); !slices.Equal(links, []float64{2}) {
			t.Errorf("the file has %v links: %v", links, err)
		}
	}
}

func TestAnOriginalEditedInMidRunStopsIt(t *testing.T) {
	dir := deckProject(t, `cat mesh/nodes > out/deck; echo 1 | tee -a mesh/nodes "$DFGMVI_PROJECT/mesh/nodes"`)
	run := start(t, dir, `{"run": "./sim", "files": ["sim", "mesh"], `+deck+`}`)
	_, _ = run(1)
	_, err := run(1)
	if wantError(t, err, "has changed since the start"); !errors.Is(err, sdk.ErrUnavailable) {
		t.Errorf("%v counts against the point", err)
	}
}

func TestKeepsTheFirstFailures(t *testing.T) {
	dir := deckProject(t, "echo diverged; exit 1")
	var first error
	for worker := range 2 {
		run := start(t, dir, `{"run": "./sim", "files": ["sim"], "keep_failed": 3, `+deck+`}`)
		for i := range 2 {
			if _, err := run(float64(2*worker + i)); first == nil {
				first = err
			}
		}
	}
	kept, _ := filepath.Glob(filepath.Join(dir, "failed-runs", "*"))
	if len(kept) != 3 || content(kept[2], "in", "deck") != "       2.0\n" || content(kept[0], "dfgmvi-stdout.txt") != "diverged\n" {
		t.Fatalf("kept %q", kept)
	}
	wantError(t, first, "kept as failed-runs/"+filepath.Base(kept[0]))
}

// waitForEnd returns once the process named in a file has ended.
func waitForEnd(t *testing.T, file string) {
	t.Helper()
	pid := strings.TrimSpace(content(file))
	if _, err := strconv.Atoi(pid); err != nil {
		t.Fatalf("%s holds %q", file, pid)
	}
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		if stat := content("/proc", pid, "stat"); stat == "" || strings.Contains(stat, ") Z ") {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("still running: %s", stat)
		}
	}
}

func TestWhatARunLeavesRunningIsKilled(t *testing.T) {
	dir := t.TempDir()
	if _, err := start(t, dir, `{"run": "sleep 600 & echo $! > \"$DFGMVI_PROJECT/pid\"; echo 1"}`)(1); err != nil {
		t.Fatal(err)
	}
	waitForEnd(t, filepath.Join(dir, "pid"))
}

func TestTimeoutKillsTheGroup(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	pool, err := host.Start(t.Context(), host.Config{
		Plugin: []string{testenv.Binary(t, "plugins/command")}, Dir: dir, Workers: 1, Timeout: 3 * time.Second, Parameters: []string{"a"},
		Options: sdk.Options(`{"run": "trap '' TERM; sleep 600 & echo $! > \"$DFGMVI_PROJECT/pid\"; wait"}`),
	})
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	results, err := pool.Evaluate(t.Context(), [][]float64{{1}})
	if err != nil {
		t.Fatal(err)
	}
	wantError(t, results[0].Err, "timed out after 3s")
	waitForEnd(t, filepath.Join(dir, "pid"))
}

func TestARunThatWritesWithoutEndIsStopped(t *testing.T) {
	t.Setenv(limit.Variable, "0.001")
	for command, want := range map[string]string{
		"yes still iterating >&2":  "standard error has over 0.5 MB",
		"yes 1":                    "standard output has over 0.5 MB",
		"yes > run.log":            "run.log has over 0.5 MB",
		"yes | dd of=list 2>&1":    "its folder has over 20 MB",
		"head -c 600000 /dev/zero": "standard output has over 0.5 MB",
		"yes | head -n 40000":      "over 30,000 lines and cells",
	} {
		_, err := start(t, t.TempDir(), fmt.Sprintf(`{"run": %q, "keep_failed": 0}`, command))(1)
		if wantError(t, err, want, limit.Variable); errors.Is(err, sdk.ErrUnavailable) {
			t.Errorf("%v does not count against the point", err)
		}
	}
}

func TestOnlyTheEndsOfALongLogAreKept(t *testing.T) {
	dir := t.TempDir()
	_, _ = start(t, dir, `{"run": "echo first; head -c 20000000 /dev/zero; echo last; exit 1"}`)(1)
	kept, _ := filepath.Glob(filepath.Join(dir, "failed-runs", "*"))
	if log := content(kept[0], "dfgmvi-stdout.txt"); len(log) > 3<<20 || !strings.HasPrefix(log, "first") || !strings.HasSuffix(log, "last\n") {
		t.Errorf("%d bytes are kept", len(log))
	}
}

func TestScriptsAndCommandsFromWindows(t *testing.T) {
	dir := project(t, map[string]string{
		"run.sh": "#!/bin/sh\r\necho 1\r\n", "plain.sh": "cd .\r\necho 1 > o\r\n", "marked": "\ufeff#!/bin/sh\nexit 1\n", "fine.sh": "echo 1 # a\r\n",
	})
	_, _, err := configure(t, dir, `{"run": "./run.sh deck", "files": ["run.sh"]}`)
	wantError(t, err, "run.sh has Windows line ends", `sed -i 's/\r$//' run.sh`)
	for options, want := range map[string]string{
		`{"run": "sh plain.sh && cat o", "files": ["plain.sh"]}`: "plain.sh has Windows line ends",
		`{"run": "true && ./run.sh", "files": ["run.sh"]}`:       "run.sh has Windows line ends",
		`{"run": "./marked", "files": ["marked"]}`:               "byte-order mark",
		`{"run": "copy /y in\\a b & model.exe b"}`:               `set run = "cp in/a b && ./model b"`,
	} {
		_, err := start(t, dir, options)(1)
		wantError(t, err, want)
	}
	if got, err := start(t, dir, `{"run": "sh fine.sh", "files": ["fine.sh"]}`)(1); !slices.Equal(got, []float64{1}) {
		t.Errorf("got %v, %v", got, err)
	}
}
