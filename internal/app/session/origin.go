package session

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/version"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// origin is what a checkpoint knows of the problem that it belongs to.
type origin struct {
	// Path is the problem file, and RelativePath the same from the result
	// folder. One finds it when the folder has moved, the other when both have.
	Path         string   `json:"path"`
	RelativePath string   `json:"relative_path"`
	Overrides    []string `json:"overrides"`
	// Problem describes the problem file, and Model what the plugin says.
	Problem problem.Fingerprint `json:"problem"`
	Model   problem.Fingerprint `json:"model"`
	// Fitted is a digest of the observations' names, in the order of the residuals.
	Fitted string `json:"fitted,omitempty"`
	history
}

// history is the part of an origin that a resumed run carries on.
type history struct {
	// Terms are those of the latest steps: see run.terms.
	Terms   string  `json:"terms,omitempty"`
	Charged charged `json:"charged,omitzero"`
	// Reused counts the runs that were taken from other results and tables.
	Reused int `json:"reused,omitempty"`
	// Programs are those of the latest model runs, and Rebuilds the warnings of
	// each time that they had changed.
	Programs programs `json:"programs,omitempty"`
	Rebuilds []string `json:"rebuilds,omitempty"`
}

const originKey = "origin"

// Names within origin.Model.
const (
	modelFile  = "the model's file "
	outputList = "the model's list of outputs"
)

func newOrigin(m *Model, overrides []string, out string) (origin, error) {
	o := origin{Path: m.Problem.Path, Overrides: overrides, Problem: m.Problem.Fingerprint()}
	o.Path = filepath.Join(m.Problem.Dir, filepath.Base(o.Path))
	o.RelativePath, _ = filepath.Rel(resolve(out), filepath.Join(resolve(m.Problem.Dir), filepath.Base(o.Path))) // both are absolute
	var err error
	o.Model, err = describeModel(m.Pool.Description(), m.Problem.Dir, out)
	return o, err
}

// resolve returns the absolute path without links, from which ".." is safe to follow.
func resolve(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if direct, err := filepath.EvalSymlinks(path); err == nil {
		path = direct
	}
	return path
}

func (o origin) metadata() map[string]string {
	text, _ := json.Marshal(o) // of strings only
	return map[string]string{originKey: string(text), "version": version.Number}
}

func readOrigin(metadata map[string]string) (o origin, err error) {
	if err := json.Unmarshal([]byte(metadata[originKey]), &o); err != nil {
		return o, fault.Inputf("the checkpoint does not say which problem it belongs to: %w", err)
	}
	return o, nil
}

// load reads the problem file again: the one named, or else the one remembered.
func (o origin) load(named string, overrides []string, out string) (*problem.Problem, error) {
	candidates := []string{named}
	if named == "" {
		candidates = slices.Compact([]string{filepath.Join(resolve(out), o.RelativePath), o.Path})
		candidates = slices.DeleteFunc(candidates, func(path string) bool { return !exists(path) })
	}
	if len(candidates) == 0 {
		return nil, fault.Inputf("the problem file of %s is no longer at %s: name it, as in: dfgmvi run PROBLEM --out %s --resume",
			out, o.Path, quote(out))
	}
	var first error
	for _, path := range candidates {
		p, err := problem.Load(path, overrides)
		if err == nil {
			o.keepEstimator(p)
			err = refuseChanges(out, p.Path, o.Problem.Changes(p.Fingerprint()))
		}
		if err == nil {
			return p, nil
		}
		if first == nil {
			first = err
		}
	}
	return nil, first
}

// keepEstimator lets a run of dfgmvi 0.2 or before go on under the prior that those made of an ensemble.
func (o origin) keepEstimator(p *problem.Problem) {
	if len(o.Problem.Changes(p.Fingerprint())) == 0 {
		return
	}
	stated := p.Spec.Correlations
	p.Spec.Correlations = slices.Clone(stated)
	for i, c := range stated {
		if c.Ensemble != nil && c.Shrinkage == 0 {
			p.Spec.Correlations[i].Shrinkage = target.EvenShrinkage
		}
	}
	if len(o.Problem.Changes(p.Fingerprint())) > 0 {
		p.Spec.Correlations = stated
	}
}

func refuseChanges(out, path string, changes []string) error {
	if len(changes) == 0 {
		return nil
	}
	return fault.Inputf("cannot resume %s, because the problem in %s is not the one that it began with:\n  %s\nUndo the change, or start afresh with 'dfgmvi run' and another --out, or --overwrite. "+
		"If the model is the same, start from its runs so far:\n  %s", out, path, strings.Join(changes, "\n  "), reuseCommand(path, out))
}

// modelChanges allows other outputs, as for a new forecast, while the fitted ones keep their order.
func (o origin) modelChanges(now origin) []string {
	before := maps.Clone(o.Model)
	if o.Fitted != "" && o.Fitted == now.Fitted {
		before[outputList] = now.Model[outputList]
	}
	return before.Changes(now.Model)
}

func describeFitted(bound *target.Bound) string {
	if len(bound.Observations) == 0 {
		return ""
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", target.Spec{Observations: bound.Observations}.ObservationNames()))
	return fmt.Sprintf("%x", sum[:16])
}

// withOverrides appends overrides to earlier ones, of which it drops those that
// they repeat the key of.
func withOverrides(earlier, later []string) []string {
	key := func(override string) string {
		k, _, _ := strings.Cut(override, "=")
		return strings.TrimSpace(k)
	}
	kept := slices.DeleteFunc(slices.Clone(earlier), func(old string) bool {
		return slices.ContainsFunc(later, func(override string) bool { return key(override) == key(old) })
	})
	return append(kept, later...)
}

// describeModel leaves the plugin's own program out, so that it can be rebuilt
// or upgraded in mid-run: see programs.
func describeModel(d sdk.Description, dir, out string) (problem.Fingerprint, error) {
	digest := func(sum []byte) string { return fmt.Sprintf("sha256:%x", sum[:16]) }
	f := problem.Fingerprint{"the model's kind": string(d.Kind)}
	for name, text := range map[string]string{
		"the model's list of parameters": fmt.Sprintf("%d %q", d.NumParameters, d.Parameters),
		outputList:                       fmt.Sprintf("%d %q", d.NumOutputs, d.Outputs),
		"the model's starting Gaussian":  fmt.Sprint(d.StartMean, d.StartSD),
	} {
		sum := sha256.Sum256([]byte(text))
		f[name] = digest(sum[:])
	}
	for _, name := range d.Files {
		path := name
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, name)
		} else if relative, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(relative) {
			name = relative
		}
		sum, err := hashTree(resolve(path), resolve(out))
		if err != nil {
			return nil, fault.Inputf("the model says that it depends on %s, which cannot be read: %w", name, err)
		}
		f[modelFile+name] = digest(sum)
	}
	return f, nil
}

// hashTree digests a file, or the names and contents in a folder, apart from skip.
func hashTree(root, skip string) ([]byte, error) {
	tree := sha256.New()
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if path == skip {
			return filepath.SkipDir
		}
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return nil // a folder, or a link to one or to nothing
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		size, err := io.Copy(tree, file)
		fmt.Fprintf(tree, "%q %d\n", strings.TrimPrefix(path, root), size)
		return err
	})
	return tree.Sum(nil), err
}

// quote makes a word safe to paste into a shell.
func quote(word string) string {
	plain := func(r rune) bool {
		return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || strings.ContainsRune("_-./=:,+@", r)
	}
	if word != "" && strings.TrimFunc(word, plain) == "" {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
