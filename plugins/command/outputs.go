package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
	"github.com/dfgmvi/dfgmvi/io/pest"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// reader finds values in one output. pest.Instructions is one.
type reader interface {
	Observations() []string
	Read(name string, output []byte) ([]float64, error)
}

// outputs read what a run has left.
type outputs struct {
	names   []string
	sources []string // instruction files
	parts   []part
	// claimed has the option that reads each name, in lower case.
	claimed map[string]string
	excuses excuses
}

type part struct {
	file string // empty for standard output
	reader
}

// stdoutError is a failure that already quotes standard output.
type stdoutError struct{ error }

func newOutputs(o options, config sdk.Config) (outputs, error) {
	out := outputs{claimed: map[string]string{}, excuses: excuses{o.Kind == sdk.LogLikelihood, map[string]bool{}}}
	for _, name := range config.Unfitted {
		out.excuses.unfitted[name] = true
	}
	for _, file := range sortedKeys(o.Instructions) {
		for _, source := range o.Instructions[file] {
			instructions, err := pest.ReadInstructions(inProject(config.Dir, source))
			if err != nil {
				return out, hintOrder(err, config.Dir, []string{file}, ".ins", `instructions = { "deck.out" = "deck.ins" }`)
			}
			if instructions, err = instructions.In(pest.Dialect{Commas: o.Commas, Separators: o.Separators}); err != nil {
				return out, fmt.Errorf("option %w", err)
			}
			if err := out.add(file, source, instructions); err != nil {
				return out, err
			}
			out.sources = append(out.sources, source)
		}
	}
	if len(o.Instructions) > 0 && len(out.names) == 0 {
		return out, fmt.Errorf("%s reads no observation: put !name! where a number stands", out.sources[0])
	}
	instructed := len(out.parts)
	if err := out.addTables(o.Tables, config.Observations); err != nil {
		return out, err
	}
	counted := false
	if len(out.parts) == 0 {
		stdout := newPrinted(config.Observations)
		if o.Kind == sdk.LogLikelihood { // with no count to check, any number that a program logs could pass for a term
			stdout = newPrinted([]string{string(sdk.LogLikelihood)})
		}
		stdout.excuses = out.excuses
		out.names, out.parts = stdout.names, []part{{"", stdout}}
		counted = len(out.names) > 0
	}
	for i := instructed; i < len(out.parts); i++ {
		out.parts[i].reader = withCommas{out.parts[i].reader, number.Commas(o.Commas), counted}
	}
	return out, nil
}

// addTables lets each table claim the observations that name its columns. One
// table that none names gets the rest.
func (out *outputs) addTables(tables []tableOptions, observations []string) error {
	unclaimed := func() []string {
		return slices.DeleteFunc(slices.Clone(observations), func(name string) bool { return out.claimed[strings.ToLower(name)] != "" })
	}
	var unnamed []*table
	for i, options := range tables {
		t, err := newTable(options, fmt.Sprintf("tables[%d]", i+1))
		if err != nil {
			return err
		}
		t.excuses = out.excuses
		if named, err := t.claimNamed(unclaimed()); err != nil {
			return err
		} else if !named {
			unnamed = append(unnamed, t)
		} else if err := out.add(t.File, t.label, t); err != nil {
			return err
		}
	}
	// A lone table with more observations than columns goes by their order.
	if len(unnamed) > 1 || len(unnamed) == 1 && len(unclaimed()) == len(unnamed[0].Columns) {
		var left []*table
		for _, t := range unnamed {
			if !t.claimColumns(unclaimed()) {
				left = append(left, t)
			} else if err := out.add(t.File, t.label, t); err != nil {
				return err
			}
		}
		unnamed = left
	}
	if len(unnamed) == 0 {
		return nil
	}
	t, rest := unnamed[len(unnamed)-1], unclaimed()
	if len(unnamed) > 1 || len(rest) == 0 && len(out.parts) > 0 {
		return t.unnamedError()
	}
	if err := t.claimRest(rest); err != nil {
		return err
	}
	return out.add(t.File, t.label, t)
}

func (out *outputs) add(file, source string, r reader) error {
	names := r.Observations()
	for _, name := range names {
		if other := out.claimed[strings.ToLower(name)]; other != "" {
			return fmt.Errorf("%s and %s both read the observation %q: rename one", other, source, name)
		}
	}
	for _, name := range names {
		out.claimed[strings.ToLower(name)] = source
	}
	out.names, out.parts = append(out.names, names...), append(out.parts, part{file, r})
	return nil
}

func (out outputs) read(w workspace) ([]float64, error) {
	values := make([]float64, 0, len(out.names))
	for _, p := range out.parts {
		name, path := p.file, filepath.Join(w.folder(), p.file)
		if name == "" {
			name, path = "standard output", w.stdout()
		}
		data, err := text.ReadBytes(path, limit.OutputBytes)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, missing(name, path)
		} else if err != nil {
			return nil, err
		}
		found, err := p.Read(name, data)
		if err != nil && p.file == "" {
			return nil, stdoutError{err}
		} else if err != nil {
			return nil, err
		}
		values = append(values, found...)
	}
	return values, nil
}

func missing(name, path string) error {
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range entries {
		if entry.Name() != filepath.Base(path) && strings.EqualFold(entry.Name(), filepath.Base(path)) {
			return fmt.Errorf("%s is missing, but the command wrote %s: match its case", name, entry.Name())
		}
	}
	return fmt.Errorf("%s is missing: the command ended without writing it", name)
}
