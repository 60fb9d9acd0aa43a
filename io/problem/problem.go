// Package problem reads a problem file, with the tables and the starting
// mixture that it names. docs/problem-file.md describes the format.
package problem

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
	"github.com/dfgmvi/dfgmvi/internal/base/windows"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// Problem is the content of a problem file. Only Model is always there.
type Problem struct {
	// Path is the file as it was named, and Dir the absolute path of its folder.
	Path, Dir string
	Model     Model
	Spec      target.Spec
	// Title and Labels are for figures, and may be empty.
	Title  string
	Labels target.Labels
	// Settings are zero where the file is silent.
	Settings engine.Settings
	// MaxTime is the wall time after which a run saves and exits, or zero.
	MaxTime time.Duration
	// Reuse has the result folders and tables whose model runs a new run starts from.
	// They need not exist, since a resumed run has their runs already.
	Reuse []string
	// Warnings say what was skipped or assumed.
	Warnings []string

	document *document
	// startDigest is of the numbers as written, since their Cholesky factors can
	// differ from one processor to the next.
	startDigest string
}

// Model is the table [model].
type Model struct {
	// Plugin is a name or a path alone, or a command with its arguments.
	Plugin []string
	// Workers and Timeout are zero where the file is silent, and Retries is 1.
	Workers int
	Timeout time.Duration
	Retries int
	// Launcher is "slurm" alone, or a command prefix, or empty for this machine.
	Launcher []string
	// Options is [model.options] as a JSON object.
	Options sdk.Options
}

var (
	modelKeys  = []string{"plugin", "workers", "timeout", "retries", "launcher", "no_data", "options"}
	methodKeys = []string{"preset", "seed", "max_runs", "max_time", "batch", "components", "iterations", "dt", "alpha", "weight_floor", "draws", "realisations", "start", "reuse", "tolerance", "descents"}
)

// Load reads a problem file, or problem.toml in a folder. Each override is
// KEY=VALUE with a dotted key, such as method.iterations=400, and they apply in
// order. An error is bad input, with one mistake on each line.
func Load(path string, overrides []string) (*Problem, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "problem.toml")
	}
	decoded, err := text.ReadFile(path, limit.ProblemBytes)
	if err != nil {
		return nil, err
	}
	d, err := parse(path, decoded.Text)
	if err != nil {
		return nil, err
	}
	for _, assignment := range overrides {
		if err := d.override(assignment); err != nil {
			d.mistakes.Addf(fmt.Sprintf("--set %.200s", assignment), "%w", err)
		}
	}
	p := &Problem{Path: path, Spec: target.Spec{Source: path}, document: d}
	if p.Dir, err = filepath.Abs(filepath.Dir(path)); err != nil {
		return nil, err
	}
	if decoded.GuessedLine > 0 && !asciiOnly(d.root) {
		p.Warnings = append(p.Warnings, fmt.Sprintf("%s, line %d: the file is not UTF-8, so it was read as Windows-1252: if names come out wrong, save it as UTF-8", path, decoded.GuessedLine))
	}
	root := section{document: d, values: d.root}
	model, understood := root.table("model"), root.allow("model", "parameters", "prior", "constraints", "observations", "forecasts", "method", "title", "labels")
	if p.readModel(model) && understood && !model.has("plugin") {
		d.mistakes.Addf(path, `no plugin is named: under [model], set plugin = "command", or another plugin's name or path`)
	}
	p.Spec.Constraints = readConstraints(root)
	p.readSpec(root)
	p.readForecasts(root.table("forecasts"))
	p.readLabels(root)
	p.readMethod(root.table("method"))
	if err := d.mistakes.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

// asciiOnly reports whether a guess at the code page can have touched only comments.
func asciiOnly(root map[string]any) bool {
	content := fmt.Sprint(root)
	return len([]rune(content)) == len(content)
}

// Config returns what the model is told.
func (p *Problem) Config() sdk.Config {
	return sdk.Config{Options: p.Model.Options, Dir: p.Dir, Parameters: p.Spec.ParameterNames(), Observations: p.Spec.OutputNames()}
}

// Place words where a dotted key such as "model.plugin" was stated: the file
// and line, or the override. For a key that was not, it gives the table around it.
func (p *Problem) Place(key string) string {
	var at address
	for _, part := range splitKey(key) {
		at = at.key(part)
	}
	return p.document.place(at)
}

// Locate turns an *engine.SettingError into bad input with its place. Any other
// error is returned as it is.
func (p *Problem) Locate(err error) error {
	if setting, ok := errors.AsType[*engine.SettingError](err); ok {
		return fault.Inputf("%s: %w", p.Place("method."+setting.Key), err)
	}
	return err
}

// readModel reports whether it knew every key.
func (p *Problem) readModel(s section) bool {
	understood := s.allow(modelKeys...)
	p.Model = Model{
		Plugin:   s.words("plugin", `a name, a path, or a command as a list, such as ["python3", "model.py"]`),
		Workers:  int(s.integer("workers", 1, 1e5)),
		Timeout:  s.duration("timeout"),
		Retries:  1,
		Launcher: s.words("launcher", `"slurm", or a command prefix as a list, such as ["ssh", "node7"]`),
	}
	if words := p.Model.Plugin; len(words) > 0 && system.IsPath(words[0]) {
		path := words[0]
		if !filepath.IsAbs(path) {
			path = filepath.Join(p.Dir, path)
		}
		if script := windows.CheckScript(path, words[0]); script.Fatal {
			s.failf("plugin", "%s", script.Advice)
		}
	}
	if s.has("retries") {
		p.Model.Retries = int(s.integer("retries", 0, 1e3))
	}
	if name, ok := s.values["launcher"].(string); ok && name != "" && name != "slurm" {
		s.reject("launcher", `"slurm", or a command prefix as a list, such as ["ssh", "node7"]`)
	}
	if len(p.Model.Launcher) == 0 && p.Model.Workers > limit.LocalWorkers.Most() {
		s.mistakes.Add(limit.LocalWorkers.Exceeded(s.placeOf("workers") + ": model.workers"))
	}
	if on, isSwitch := s.values["no_data"].(bool); isSwitch {
		p.Spec.NoData.Literal = !on
	} else {
		p.Spec.NoData.Values = s.markers("no_data")
	}
	options := s.table("options")
	before := s.mistakes.Len()
	values := options.plain()
	if s.mistakes.Len() == before {
		var err error
		if p.Model.Options, err = json.Marshal(values); err != nil {
			s.failf("options", "model.options cannot be sent to the plugin: %w", err)
		}
	}
	return understood
}

// plain returns a table for JSON, which has no infinity or NaN.
func (s section) plain() map[string]any {
	values := map[string]any{}
	for _, key := range slices.Sorted(maps.Keys(s.values)) {
		if _, nested := s.values[key].(map[string]any); nested {
			values[key] = s.table(key).plain()
		} else if _, err := json.Marshal(s.values[key]); err != nil {
			s.reject(key, "finite, since options reach the plugin as JSON")
		} else if s.has(key) {
			values[key] = s.values[key]
		}
	}
	return values
}

func (p *Problem) readMethod(s section) {
	s.allow(methodKeys...)
	p.MaxTime = s.duration("max_time")
	p.Settings = engine.Settings{
		Preset:       engine.Preset(s.text("preset")),
		Seed:         uint64(s.integer("seed", 0, math.MaxInt64)),
		MaxRuns:      int(s.integer("max_runs", 1, 1<<53)),
		Batch:        int(s.integer("batch", 1, 1<<20)),
		Components:   int(s.integer("components", 1, 1e6)),
		Iterations:   int(s.integer("iterations", 1, 1e9)),
		Dt:           s.positive("dt", 1),
		Alpha:        s.positive("alpha", math.Inf(1)),
		WeightFloor:  s.positive("weight_floor", 1),
		Tolerance:    s.positive("tolerance", 1),
		Descents:     int(s.integer("descents", 1, 1e5)),
		Realisations: int(s.integer("realisations", 1, 1e6)),
		Draws:        int(s.integer("draws", 1, 1e9)),
	}
	if list, isList := s.values["reuse"].([]any); !isList || len(list) > 0 {
		for _, written := range s.words("reuse", `a list of result folders or tables, such as ["out"]`) {
			p.Reuse = append(p.Reuse, s.resolve(written))
		}
	}
	if path := s.file("start"); path != "" {
		s.mistakes.Add(p.readStart(path))
	}
	s.mistakes.Add(p.Locate(p.Settings.Validate()))
}
