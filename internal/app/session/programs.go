package session

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/io/problem"
)

// programs holds a digest of each program that computes the model, by the word
// that names it. A change is only a warning: a crash may have been mended.
type programs map[string]string

var scriptExtensions = []string{".awk", ".bat", ".cmd", ".exe", ".go", ".jar", ".jl", ".js", ".m", ".pl", ".py", ".r", ".sh"}

func describePrograms(p *problem.Problem) programs {
	found, words := programs{}, p.Model.Plugin
	switch name := strings.TrimPrefix(filepath.Base(words[0]), "dfgmvi-"); {
	case name == "umbridge": // only a messenger, which is upgraded with dfgmvi
	case name == "command", name == "pipe":
		found.addCommand(p)
	case name == "go" && slices.Contains(words, "run"):
		found.addGoSources(p.Dir, words[1:])
	default:
		found.add("the plugin "+filepath.Base(words[0]), locatePlugin(words[0], p.Dir))
		for _, word := range words[1:] {
			found.add(filepath.Base(word), within(p.Dir, word))
		}
	}
	return found
}

func within(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// locatePlugin looks where package host does.
func locatePlugin(name, dir string) string {
	if system.IsPath(name) {
		return within(dir, name)
	}
	self, _ := os.Executable()
	for _, candidate := range []string{filepath.Join(filepath.Dir(self), "dfgmvi-"+name), "dfgmvi-" + name, filepath.Join(dir, name), name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	return ""
}

// addCommand finds the programs that the option "run" takes from outside a run's
// folder. Those inside are among the model's files, which may not change at all.
func (found programs) addCommand(p *problem.Problem) {
	var options struct{ Run string }
	_ = json.Unmarshal(p.Model.Options, &options) // the plugin has accepted them
	for word := range strings.FieldsFuncSeq(options.Run, func(r rune) bool { return strings.ContainsRune(" \t\n;&|<>()", r) }) {
		path := os.Expand(strings.NewReplacer(`"`, "", "'", "").Replace(word), func(variable string) string {
			if variable == "DFGMVI_PROJECT" {
				return p.Dir
			}
			return os.Getenv(variable)
		})
		if !system.IsPath(path) {
			path, _ = exec.LookPath(path)
		}
		if filepath.IsAbs(path) {
			found.add(filepath.Base(path), path)
		}
	}
}

// add passes over data, and the system's tools, which differ between nodes.
func (found programs) add(name, path string) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return
	}
	path = resolve(path)
	isProgram := info.Mode()&0o111 != 0 || slices.Contains(scriptExtensions, strings.ToLower(filepath.Ext(path)))
	if folder := filepath.Dir(path); !isProgram || folder == "/bin" || folder == "/usr/bin" {
		return
	}
	if sum, err := hashTree(path, ""); err == nil {
		found[name] = fmt.Sprintf("%x", sum)
	}
}

// addGoSources covers "go run", which compiles whatever it finds at each start.
func (found programs) addGoSources(dir string, arguments []string) {
	all := sha256.New()
	digest := func(path string, entry fs.DirEntry, err error) error {
		name := filepath.Base(path)
		switch {
		case err != nil:
		case entry.IsDir() && (name == "failed-runs" || name == ".git" || name == ".venv"):
			return filepath.SkipDir
		case name == "go.mod", filepath.Ext(name) == ".go" && !strings.HasSuffix(name, "_test.go"):
			sum, _ := hashTree(path, "")
			all.Write(sum)
		}
		return nil
	}
	_ = filepath.WalkDir(resolve(dir), digest)
	for _, word := range arguments {
		if !filepath.IsLocal(word) {
			_ = filepath.WalkDir(within(dir, word), digest)
		}
	}
	found["the plugin's Go source"] = fmt.Sprintf("%x", all.Sum(nil))
}

// changed names the programs that differ now. A checkpoint of the first release
// knows of none.
func (found programs) changed(now programs) []string {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(found)) {
		if now[name] != "" && now[name] != found[name] {
			names = append(names, name)
		}
	}
	return names
}
