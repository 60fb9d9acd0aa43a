package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/dfgmvi/dfgmvi/io/pest"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// inputs hand a point to the simulator: through templates or, when there are
// none, as "name value" lines on standard input.
type inputs struct {
	names     []string
	templates *pest.Templates
	// files are the simulator's, and sources the template of each.
	files, sources []string
	modes          []os.FileMode
	// notations are those of strconv, for standard input.
	notations []byte
}

func newInputs(o options, config sdk.Config) (inputs, error) {
	if len(o.Templates) == 0 {
		if len(config.Parameters) == 0 {
			return inputs{}, errors.New(`the parameters have no names: add [[parameters]], or the option "templates"`)
		}
		in := inputs{names: config.Parameters, notations: slices.Repeat([]byte{'g'}, len(config.Parameters))}
		for i, name := range in.names {
			if !o.Exponents || slices.Contains(config.Integers, name) {
				in.notations[i] = 'f'
			}
		}
		return in, nil
	}
	var in inputs
	var located []string
	for _, file := range sortedKeys(o.Templates) {
		source := o.Templates[file]
		if slices.Contains(in.files, filepath.Clean(file)) {
			return in, fmt.Errorf("the input file %q has two templates: keep one", file)
		}
		in.files, in.sources = append(in.files, filepath.Clean(file)), append(in.sources, source)
		located = append(located, inProject(config.Dir, source))
		// A template may be that of a script.
		mode := os.FileMode(0o666)
		if info, err := os.Stat(inProject(config.Dir, source)); err == nil {
			mode |= info.Mode().Perm()
		}
		in.modes = append(in.modes, mode)
	}
	var err error
	if in.templates, err = pest.ReadTemplates(located...); err != nil {
		return in, hintOrder(err, config.Dir, in.files, ".tpl", `templates = { "deck.in" = "deck.tpl" }`)
	}
	if in.templates = in.templates.WithIntegers(config.Integers); !o.Exponents {
		in.templates = in.templates.WithoutExponents()
	}
	if in.names = in.templates.Parameters(); len(in.names) == 0 {
		return in, fmt.Errorf("%s has no fields: put a parameter's name between two delimiters where its value belongs", in.sources[0])
	}
	return in, nil
}

// hintOrder recognises a pair of files written in PEST's order.
func hintOrder(err error, dir string, keys []string, extension, example string) error {
	for _, key := range keys {
		if _, missing := os.Stat(inProject(dir, key)); missing == nil && filepath.Ext(key) == extension {
			return fmt.Errorf("%w (the simulator's file comes first: %s)", err, example)
		}
	}
	return err
}

func (in inputs) digits() []int {
	if in.templates == nil {
		return nil
	}
	digits := in.templates.Digits()
	for i, count := range digits {
		if count >= 17 {
			digits[i] = 0 // none are lost
		}
	}
	return digits
}

// fill returns the content of each input file, or of standard input.
func (in inputs) fill(point []float64) ([][]byte, error) {
	if in.templates != nil {
		return in.templates.Fill(point)
	}
	var lines []byte
	for i, name := range in.names {
		lines = append(append(lines, name...), ' ')
		lines = append(strconv.AppendFloat(lines, point[i], in.notations[i], -1, 64), '\n')
	}
	return [][]byte{lines}, nil
}

func (in inputs) write(w workspace, contents [][]byte) error {
	if in.templates == nil {
		_ = os.Remove(w.stdin()) // ext4 flushes a file that is rewritten in place
		return os.WriteFile(w.stdin(), contents[0], 0o666)
	}
	for i, file := range in.files {
		// Exclusive, since a file already there would be a link into the stock.
		out, err := os.OpenFile(filepath.Join(w.folder(), file), os.O_WRONLY|os.O_CREATE|os.O_EXCL, in.modes[i])
		if err != nil {
			return err
		}
		_, err = out.Write(contents[i])
		if err := errors.Join(err, out.Close()); err != nil {
			return err
		}
	}
	return nil
}
