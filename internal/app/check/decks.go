package check

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
	"github.com/dfgmvi/dfgmvi/io/pest"
)

// describeDecks shows the lines that the command plugin writes into the
// simulator's input files, where a misplaced field is plain to see. The protocol
// carries only numbers, so the templates are filled again here.
func (c *check) describeDecks(values []float64) {
	p := c.model.Problem
	var options struct {
		Templates map[string]string
		Exponents *bool
	}
	if strings.TrimPrefix(filepath.Base(p.Model.Plugin[0]), "dfgmvi-") != "command" || json.Unmarshal(p.Model.Options, &options) != nil {
		return
	}
	decks := slices.Sorted(maps.Keys(options.Templates))
	paths := make([]string, len(decks))
	for i, deck := range decks {
		if paths[i] = options.Templates[deck]; !filepath.IsAbs(paths[i]) {
			paths[i] = filepath.Join(p.Dir, paths[i])
		}
	}
	// The plugin reports whatever goes wrong from here on.
	templates, err := pest.ReadTemplates(paths...)
	if err != nil || !slices.Equal(templates.Parameters(), c.model.Pool.Description().Parameters) {
		return
	}
	if options.Exponents != nil && !*options.Exponents {
		templates = templates.WithoutExponents()
	}
	filled, err := templates.Fill(values)
	if err != nil {
		return
	}
	var lines []string
	for i, deck := range decks {
		source, _ := text.ReadBytes(paths[i], limit.TemplateBytes)
		blank := bytes.Split(source, []byte("\n"))[1:] // after "ptf ~"
		for n, line := range bytes.Split(filled[i], []byte("\n")) {
			if n < len(blank) && !bytes.Equal(line, blank[n]) {
				lines = append(lines, fmt.Sprintf("  %s:%-4d|%s|\n", visible(deck), n+1, visible(string(line))))
			}
		}
	}
	if len(lines) > 0 {
		shown := c.shown(len(lines))
		c.printf("\nThe lines that hold them:\n%s", strings.Join(lines[:shown], ""))
		c.describeHidden(len(lines) - shown)
	}
}
