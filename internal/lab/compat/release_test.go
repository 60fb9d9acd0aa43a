package compat

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestReleases(t *testing.T) {
	if os.Getenv("DFGMVI_TEST_COMPAT") == "" {
		t.Skip("'make test-compat' runs this")
	}
	list, err := os.ReadFile("releases.txt")
	must(t, err)
	commits := strings.Fields(string(list))
	if len(commits) == 0 {
		t.Fatal("releases.txt names no commit")
	}
	for _, commit := range commits {
		t.Run(commit, func(t *testing.T) {
			v := versions{release: buildRelease(t, commit), today: buildToday(t)}
			v.plugin = v.release.build(t, testdata(t, "plugin", "main.go"))
			t.Run("Go API", v.goAPI)
			t.Run("commands and flags", v.commandsAndFlags)
			t.Run("Go plugin", v.goPlugin)
			t.Run("Python model", v.pythonModel)
			t.Run("Go program", v.goProgram)
			t.Run("Python script", v.pythonScript)
			for _, preset := range []string{"auto", "paper"} {
				t.Run("posterior of "+preset, func(t *testing.T) { v.posterior(t, preset) })
				t.Run("stopped run of "+preset, func(t *testing.T) { v.stoppedRun(t, preset) })
			}
		})
	}
}

// versions is a release beside today's build.
type versions struct {
	release, today checkout
	plugin         string // built against the release's SDK
}

// project returns a new folder with problem.toml and its plugin.
func (v versions) project(t *testing.T) string {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(testdata(t))))
	must(t, os.Symlink(v.plugin, filepath.Join(dir, "line")))
	return dir
}

func (v versions) goAPI(t *testing.T) {
	for _, change := range brokenAPI(t, v.release.dir, v.today.dir) {
		t.Error(change)
	}
}

var (
	commandInHelp = regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`)
	flagInHelp    = regexp.MustCompile(`(?m)^ +(-\w, )?(--[\w-]+)`)
)

func (v versions) commandsAndFlags(t *testing.T) {
	flags := func(c checkout, command string) (names []string) {
		for _, match := range flagInHelp.FindAllStringSubmatch(run(t, "", c.dfgmvi, command, "--help"), -1) {
			names = append(names, match[2], match[1]+match[2]) // a flag may gain a letter, but not lose it
		}
		return names
	}
	compared := 0
	for _, match := range commandInHelp.FindAllStringSubmatch(run(t, "", v.release.dfgmvi, "--help"), -1) {
		command := match[1]
		today := flags(v.today, command)
		for _, flag := range flags(v.release, command) {
			compared++
			if !slices.Contains(today, flag) {
				t.Errorf("'dfgmvi %s' has lost %s", command, flag)
			}
		}
	}
	if compared == 0 {
		t.Error("found no flags in the release's help")
	}
}

func (v versions) goPlugin(t *testing.T) { v.calibrate(t, v.project(t)) }

func (v versions) pythonModel(t *testing.T) {
	plugin, err := json.Marshal(v.release.python(t, "model.py"))
	must(t, err)
	v.calibrate(t, v.project(t), "--set", "model.plugin="+string(plugin))
}

// calibrate has today's build use a plugin: its options, its outputs and its failures.
func (v versions) calibrate(t *testing.T, dir string, flags ...string) {
	run(t, dir, v.today.dfgmvi, append([]string{"run", "problem.toml"}, flags...)...)
	wantExactMoments(t, run(t, dir, v.today.dfgmvi, "summary", "out", "--json"))

	write(t, filepath.Join(dir, "points.csv"), "slope,level\n1,5\n1,500\n")
	table := run(t, dir, v.today.dfgmvi, append([]string{"eval", "problem.toml", "points.csv"}, flags...)...)
	if !strings.HasPrefix(table, "before,now,after,error\n4,5,6,\n") || !strings.Contains(table, "off the scale") {
		t.Errorf("eval printed\n%s", table)
	}
}

// goProgram also runs against the release, to show that it needs nothing newer.
func (v versions) goProgram(t *testing.T) {
	for _, c := range []checkout{v.release, v.today} {
		wantExactMoments(t, run(t, v.project(t), c.build(t, testdata(t, "library", "main.go"))))
	}
}

// pythonScript has each version read its own posterior, and today's read the release's.
func (v versions) pythonScript(t *testing.T) {
	for _, c := range []struct{ writer, reader checkout }{{v.release, v.release}, {v.release, v.today}, {v.today, v.today}} {
		dir := v.project(t)
		run(t, dir, c.writer.dfgmvi, "run", "problem.toml")
		script := append(c.reader.python(t, "analyse.py"), "out")
		wantExactMoments(t, run(t, dir, script[0], script[1:]...))
	}
}

func (v versions) posterior(t *testing.T, preset string) {
	dir := v.project(t)
	run(t, dir, v.release.dfgmvi, "run", "problem.toml", "--set", "method.preset="+preset)
	then, now := run(t, dir, v.release.dfgmvi, "summary", "out", "--json"), run(t, dir, v.today.dfgmvi, "summary", "out", "--json")
	wantExactMoments(t, now)
	today := leaves("", decode[any](t, now))
	for path, want := range leaves("", decode[any](t, then)) {
		got, kept := today[path]
		if !kept || !isProse(path) && !cmp.Equal(got, want, cmpopts.EquateApprox(1e-6, 1e-9)) {
			t.Errorf("the summary's %s was %v, and is %v", path, want, got)
		}
	}

	if draws := run(t, dir, v.today.dfgmvi, "sample", "out", "-n", "5"); !strings.HasPrefix(draws, "level,slope\n") {
		t.Errorf("sample printed\n%s", draws)
	}
	run(t, dir, v.today.dfgmvi, "report", "out", "--out", "today.html")
	if page, err := os.ReadFile(filepath.Join(dir, "today.html")); !strings.Contains(string(page), "slope") {
		t.Errorf("the report names no parameter: %v", err)
	}
}

// isProse tells the parts of a summary that may be reworded.
func isProse(path string) bool { return path == "/caveat" || strings.HasPrefix(path, "/warnings/") }

// leaves flattens JSON into values by their paths.
func leaves(path string, value any) map[string]any {
	found := map[string]any{}
	descend := func(key, child any) {
		for path, leaf := range leaves(fmt.Sprint(path, "/", key), child) {
			found[path] = leaf
		}
	}
	switch value := value.(type) {
	case map[string]any:
		for key, child := range value {
			descend(key, child)
		}
	case []any:
		for index, child := range value {
			descend(index, child)
		}
	default:
		found[path] = value
	}
	return found
}

// stoppedRun interrupts the release early, halfway and late.
func (v versions) stoppedRun(t *testing.T, preset string) {
	dir := v.project(t)
	start := []string{"run", "problem.toml", "--overwrite", "--set", "method.preset=" + preset}
	run(t, dir, v.release.dfgmvi, start...)
	whole := decode[summary](t, run(t, dir, v.release.dfgmvi, "summary", "out", "--json"))

	for _, percent := range []int{3, 51, 97} {
		stopped := exec.Command(v.release.dfgmvi, start...)
		stopped.Dir = dir
		stopped.Env = append(os.Environ(), fmt.Sprint("INTERRUPT_AT=", whole.ModelRuns*percent/100))
		if out, _ := stopped.CombinedOutput(); !strings.Contains(string(out), "The run is saved") {
			t.Fatalf("the release was not interrupted:\n%s", out)
		}

		resumed := exec.Command(v.today.dfgmvi, "resume", "out")
		resumed.Dir = dir
		log, err := resumed.CombinedOutput()
		if err != nil || !strings.Contains(string(log), "Resuming after") {
			t.Fatalf("resuming at %d%%: %v\n%s", percent, err, log)
		}
		result := run(t, dir, v.today.dfgmvi, "summary", "out", "--json")
		wantExactMoments(t, result)
		if verdict := decode[summary](t, result).Verdict; verdict != whole.Verdict {
			t.Errorf("resumed at %d%%, the verdict is %s where the release's is %s", percent, verdict, whole.Verdict)
		}
	}
}

type summary struct {
	Verdict    string
	ModelRuns  int `json:"model_runs"`
	Parameters []moments
}

type moments struct {
	Name     string
	Mean, SD float64
}

// wantExactMoments checks the JSON of a summary against the conjugate posterior.
// Its precisions are 1 + 3/0.5² for the level and 1 + 2/0.5² for the slope.
func wantExactMoments(t *testing.T, printed string) {
	t.Helper()
	want := []moments{{"level", 4 * (1 + 2.2 + 3) / 13, 1 / math.Sqrt(13)}, {"slope", 4 * (3 - 1) / 9., 1. / 3}}
	const samplingError = 0.04 // about four standard errors of the mean of 1,000 draws
	if diff := cmp.Diff(want, decode[summary](t, printed).Parameters, cmpopts.EquateApprox(0, samplingError)); diff != "" {
		t.Error(diff)
	}
}

func decode[T any](t *testing.T, printed string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(printed), &value); err != nil {
		t.Fatalf("%v in\n%s", err, printed)
	}
	return value
}
