package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/sdk"
)

type options struct {
	Run        string   `json:"run"`
	Kind       sdk.Kind `json:"kind"`
	Files      []string `json:"files"`
	Prefix     string   `json:"prefix"`
	Parameters []string `json:"parameters"`
	Outputs    []string `json:"outputs"`
}

func decodeOptions(given sdk.Options) (options, error) {
	var o options
	if err := given.Decode(&o); err != nil {
		return o, err
	}
	if strings.TrimSpace(o.Run) == "" {
		return o, errors.New(`option "run" is missing: give the command that starts the model, such as run = "Rscript model.R"`)
	}
	if o.Kind != "" && o.Kind != sdk.Prediction && o.Kind != sdk.LogLikelihood {
		return o, fmt.Errorf(`option "kind" is %q: it must be "prediction" or "log_likelihood"`, o.Kind)
	}
	o.Prefix = strings.TrimSpace(o.Prefix)
	return o, nil
}

var scriptExtensions = []string{".awk", ".bat", ".cmd", ".exe", ".jar", ".jl", ".js", ".lua", ".m", ".pl", ".py", ".r", ".rb", ".sh"}

// modelFiles returns those of the option "files", and the project's programs that
// the command names. Any other file that it names could be one that it writes.
func (o options) modelFiles(dir string) ([]string, error) {
	var files []string
	for _, pattern := range o.Files {
		found := []string{pattern}
		if _, err := os.Stat(inProject(dir, pattern)); err != nil {
			found, _ = fs.Glob(os.DirFS(dir), filepath.ToSlash(filepath.Clean(pattern)))
		}
		if len(found) == 0 {
			return nil, fmt.Errorf(`option "files": there is no %s: correct the name`, inProject(dir, pattern))
		}
		files = append(files, found...)
	}
	for _, word := range words(o.Run) {
		info, err := os.Stat(filepath.Join(dir, word))
		if err != nil || !filepath.IsLocal(word) || !info.Mode().IsRegular() {
			continue
		}
		if slices.Contains(scriptExtensions, strings.ToLower(filepath.Ext(word))) || strings.HasPrefix(word, "./") && info.Mode()&0o111 != 0 {
			files = append(files, filepath.Clean(word))
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(files))), nil
}

// words returns those of a command, without its quotes and punctuation.
func words(command string) []string {
	var quote rune
	return strings.FieldsFunc(command, func(r rune) bool {
		switch {
		case r == quote:
			quote = 0
		case quote != 0:
			return false
		case r == '"', r == '\'':
			quote = r
		default:
			return strings.ContainsRune(" \t\n;&|<>()", r)
		}
		return true
	})
}

func inProject(dir, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, name)
}
