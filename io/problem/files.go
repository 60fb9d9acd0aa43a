package problem

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// resolve returns the path that is meant by one written in the problem file.
func (s section) resolve(written string) (path string) {
	for _, path = range []string{written, strings.ReplaceAll(written, `\`, "/")} { // as written on Windows
		if !filepath.IsAbs(path) {
			// Not filepath.Join, which would cancel a ".." against a symbolic link.
			dir, _ := filepath.Split(s.path)
			path = dir + path
		}
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return path
}

// file returns the path of an existing file, or "".
func (s section) file(key string) string {
	written := s.text(key)
	if strings.TrimSpace(written) == "" {
		return ""
	}
	path := s.resolve(written)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return path
	}
	hint := "paths are relative to the problem file"
	entries, _ := os.ReadDir(filepath.Dir(path))
	var names []string
	for _, entry := range entries {
		if strings.EqualFold(filepath.Ext(entry.Name()), filepath.Ext(path)) {
			names = append(names, entry.Name())
		}
	}
	if strings.ContainsFunc(written, unicode.IsControl) {
		hint = `write the path with /, since \ starts an escape`
	} else if len(names) > 0 {
		hint += fmt.Sprintf(", and the nearest in that folder is %q", suggest.Nearest(filepath.Base(path), names))
	}
	s.failf(key, "%s: there is no file %q: %s", s.dotted(key), path, hint)
	return ""
}

// tableFile reads a path, or { path, sheet, encoding, decimal }.
func (s section) tableFile(key string) (file table.File, ok bool) {
	if _, detailed := s.values[key].(map[string]any); !detailed {
		file.Path = s.file(key)
		return file, file.Path != ""
	}
	t := s.table(key)
	if t.allow("path", "sheet", "encoding", "decimal") && !t.has("path") {
		s.failf(key, `%s has no path: add path = "FILE"`, s.dotted(key))
	}
	file = table.File{Path: t.file("path"), Sheet: t.text("sheet"), Encoding: t.text("encoding"), Decimal: t.text("decimal")}
	return file, file.Path != ""
}

func (p *Problem) readStart(path string) error {
	decoded, err := text.ReadFile(path, limit.StartBytes)
	if err != nil {
		return err
	}
	if err := limit.StartNumbers.Check(path, strings.Count(decoded.Text, ",")); err != nil {
		return err
	}
	const form = `it must be like {"weights": [1], "means": [[0, 0]], "covariances": [[[1, 0], [0, 1]]]}`
	var fields map[string]json.RawMessage
	if err := json.Unmarshal([]byte(decoded.Text), &fields); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			line := 1 + strings.Count(decoded.Text[:syntax.Offset], "\n")
			return fmt.Errorf("%s, line %d: %w: %s", path, line, err, form)
		}
		return fmt.Errorf("%s is not a JSON object: %s", path, form)
	}
	var (
		weights     []float64
		means       [][]float64
		covariances [][][]float64
	)
	into := map[string]any{"weights": &weights, "means": &means, "covariances": &covariances}
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		if into[key] == nil {
			return fmt.Errorf("%s: unknown key %q: the nearest valid key is %q", path, key, suggest.Nearest(key, slices.Sorted(maps.Keys(into))))
		}
		// encoding/json would read a null as zero.
		if json.Unmarshal(fields[key], into[key]) != nil || strings.Contains(string(fields[key]), "null") {
			return fmt.Errorf("%s: %q does not hold numbers in the right shape: %s", path, key, form)
		}
	}
	start, err := mixture.New(weights, means, covariances)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	p.Settings.Start = start
	p.startDigest = digest(appendNumbers(nil, slices.Concat([][]float64{weights}, means, slices.Concat(covariances...))...))
	return nil
}
