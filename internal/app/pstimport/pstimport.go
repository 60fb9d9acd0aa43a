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
	notes    []string
	refusals fault.List
}

// Import reads a control file and makes the files of a project in dir. Its
// error names all that cannot be honoured.
func Import(path, dir string) (Project, error) {
	control, err := pest.ReadControl(path)
	if err != nil {
		return Project{}, err
	}
	im := &importer{Control: control, path: path, folder: filepath.Dir(path), dir: dir}
	dataFile := "data.csv"
	if _, err := os.Lstat(filepath.Join(dir, dataFile)); err == nil {
		dataFile = "dfgmvi-data.csv"
	}
	im.readSettings()
	parameters := im.parameters()
	data := im.observations()
	model := im.model()
	if err := im.refusals.Err(); err != nil {
		return Project{}, fmt.Errorf("%s cannot be imported:\n%w", path, err)
	}

	var problem bytes.Buffer
	problem.WriteString(comment("Imported from " + filepath.Base(path) + "."))
	for _, note := range im.notes {
		problem.WriteString("#\n" + comment(note))
	}
	fmt.Fprintf(&problem, "\n%s\n[observations]\nfile = %s\n%s", model, quoted(dataFile), parameters)
	return Project{scaffold.Files{scaffold.ProblemFile: problem.Bytes(), dataFile: data}, im.notes}, nil
}

func (im *importer) notef(format string, args ...any) {
	im.notes = append(im.notes, fmt.Sprintf(format, args...))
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
