// Package pstimport turns a PEST case into a project for the command plugin.
// The case's files stay where they are, and the problem file points at them.
package pstimport

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/app/scaffold"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
)

// Project is an imported case, not yet written.
type Project struct {
	Files scaffold.Files
	// Notes say what was assumed, and what the user has left to do. The problem
	// file starts with them too.
	Notes []string
}

type importer struct {
	*pest.Control
	settings
	path     string // of the control file
	folder   string // the case's
	dir      string // the project's
	project  scaffold.Files
	notes    []string
	refusals fault.List

	// index finds a parameter by its name in lower case. Each has a prior, and a ratio if it is tied.
	index  map[string]int
	priors []gaussian
	ratios []float64
	// correlated says that the case ties some priors together, or that fields are suggested.
	correlated bool
}

// Import reads a control file and makes the files of a project in dir. Its
// error names all that cannot be honoured.
func Import(path, dir string) (Project, error) {
	im := &importer{dir: dir, project: scaffold.Files{}}
	if err := im.readControl(path); err != nil {
		return Project{}, err
	}
	im.readSettings()
	im.settleParameters()
	prior, parameters := "", ""
	if im.refusals.Len() == 0 { // no prior can be made from bad bounds
		prior = im.readPriors() + im.fields()
		im.correlated = prior != ""
		parameters = im.parameters()
	}
	observations := im.observations()
	model := im.model()
	if err := im.refusals.Err(); err != nil {
		return Project{}, fmt.Errorf("%s cannot be imported:\n%w", im.path, err)
	}

	var problem bytes.Buffer
	problem.WriteString(comment("Imported from " + filepath.Base(im.path) + "."))
	for _, note := range im.notes {
		problem.WriteString("#\n" + comment(note))
	}
	problem.WriteString("\n" + model + observations + prior + parameters)
	im.project[scaffold.ProblemFile] = problem.Bytes()
	return Project{im.project, im.notes}, nil
}

// readControl reads a control file or, if that is for SVD-assist, its base case.
func (im *importer) readControl(path string) (err error) {
	im.path, im.folder = path, filepath.Dir(path)
	if im.Control, err = pest.ReadControl(path); err != nil || im.Base.Value == "" {
		return err
	}
	base := im.Base
	im.path = im.inCase(pest.Locate(im.folder, base.Value))
	im.folder = filepath.Dir(im.path)
	if im.Control, err = pest.ReadControl(im.path); err != nil {
		return fmt.Errorf("%s: the base case of SVD-assist: %w", base.Source, err)
	}
	if im.Base.Value != "" {
		return fault.Inputf("%s: the base case %s is itself for SVD-assist: import the control file that has the model's own parameters", base.Source, im.path)
	}
	im.notef("%s is for SVD-assist, so its base case, %s, was imported in its place. Any change that was made only to the former is not in it.", filepath.Base(path), base.Value)
	return nil
}

// addFile adds a file to the project, under another name if its own is taken, and returns that.
func (im *importer) addFile(name string, content []byte) string {
	if _, err := os.Lstat(filepath.Join(im.dir, name)); err == nil {
		name = "dfgmvi-" + name
	}
	im.project[name] = content
	return name
}

func (im *importer) notef(format string, args ...any) {
	im.notes = append(im.notes, fmt.Sprintf(format, args...))
}

// noteAbout adds a note on some names, if there are any.
func (im *importer) noteAbout(names []string, format string) {
	if len(names) > 0 {
		im.notef(format, suggest.List(names))
	}
}

// comment folds text into TOML comment lines.
func comment(text string) string {
	const width = 100
	lines, line := "", "#"
	for _, word := range strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool { return r <= ' ' || r == 0x7f }) {
		if len(line)+len(word) >= width && line != "#" {
			lines, line = lines+line+"\n", "#"
		}
		line += " " + word
	}
	return lines + line + "\n"
}

// quoted returns a TOML string, whose escapes are JSON's but for DEL.
func quoted(text string) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // a string always encodes
	return strings.ReplaceAll(strings.TrimSpace(out.String()), "\x7f", `\u007f`)
}

// decimal is a TOML number that reads back exactly.
func decimal(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }
