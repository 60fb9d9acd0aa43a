package pstimport

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dfgmvi/dfgmvi/internal/base/wildcard"
	"github.com/dfgmvi/dfgmvi/io/pest"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// fields returns a [[prior.fields]] for each layer that the case has a variogram for, and one
// in comments for each other.
func (im *importer) fields() string {
	layers := slices.DeleteFunc(im.layers(), func(l *layer) bool { return l.extent() == 0 })
	if len(layers) == 0 {
		return ""
	}
	structures, coordinates := im.readStructures(), quoted(im.addFile("coordinates.csv", coordinateTable(layers)))
	var out strings.Builder
	var suggested, guessed []string
	taken := map[*pest.Structure][]string{}
	for _, l := range layers {
		block := fmt.Sprintf("[[prior.fields]]\nparameters = %s\ncoordinates = %s\n", im.selecting(l.members), coordinates)
		if s := l.structure(structures); s != nil {
			taken[s] = appendNew(taken[s], l.names[0])
			out.WriteString("\n" + block + structureKeys(*s))
			continue
		}
		const lengthsAcross = 4
		block += fmt.Sprintf("model = \"exponential\"\nlength = %s # a guess, in %s", decimal(twoDigits(l.extent()/lengthsAcross)), []string{"the units of x and y", "days", "cells"}[l.measure])
		if l.sharesAPoint() {
			block += "\nnugget = 0.1 # some are in one place"
		}
		out.WriteString("\n# " + strings.ReplaceAll(block, "\n", "\n# ") + "\n")
		if suggested = appendNew(suggested, l.names[0]); l.measure == inCells {
			guessed = appendNew(guessed, l.names[0])
		}
	}
	for i, s := range structures {
		im.noteAbout(taken[&structures[i]], strings.ReplaceAll(fmt.Sprintf("The structure %q (%s)", s.Name, filepath.Base(s.Source)), "%", "%%")+
			" gave the correlations within the groups %s. The sds do not come from its sill. PEST++ would not read it: to leave them independent, remove their [[prior.fields]].")
	}
	im.noteAbout(suggested, "To do: the groups %s look like fields, but no structure file has a variogram for them, so their priors are independent. "+
		"The problem file has [[prior.fields]] for them in comments: set each length, and remove the #. That is truer to nature, and takes far fewer model runs.")
	im.noteAbout(guessed, "The coordinates of %s are the last two numbers of their names, taken for a row and a column.")
	return out.String()
}

func appendNew(names []string, name string) []string {
	if slices.Contains(names, name) {
		return names
	}
	return append(names, name)
}

func twoDigits(x float64) float64 {
	unit := math.Pow10(int(math.Floor(math.Log10(x))) - 1)
	if unit < 1 {
		return math.Round(x/unit) / math.Round(1/unit)
	}
	return math.Round(x/unit) * unit
}

func coordinateTable(layers []*layer) []byte {
	var content bytes.Buffer
	rows := table.NewWriter(&content)
	// Writing to memory cannot fail.
	_ = rows.Header([]string{"x", "y", "name"})
	for _, l := range layers {
		for i, name := range l.members {
			_ = rows.Row(l.points[i][:], name)
		}
	}
	_ = rows.Flush()
	return content.Bytes()
}

// selecting returns a pattern that fits the members and no other estimated parameter, or else a list of them.
func (im *importer) selecting(members []string) string {
	const mostListed = 12
	if len(members) > mostListed {
		stem, last := slices.Min(members), slices.Max(members)
		for !strings.HasPrefix(last, stem) || !utf8.ValidString(stem) {
			stem = stem[:len(stem)-1]
		}
		estimated := im.withPrior(fromBounds, fromBoundsAndEquations, fromEquations, fromColumn, fromCovariance, fromEnsemble)
		for _, pattern := range []string{strings.TrimRight(stem, "0123456789") + "*", stem + "*"} {
			if len(wildcard.Match(pattern, estimated)) == len(members) {
				return quoted(pattern)
			}
		}
	}
	list := make([]string, len(members))
	for i, name := range members {
		list[i] = quoted(name)
	}
	return "[\n  " + strings.Join(list, ",\n  ") + ",\n]"
}

// structureFile fits the names that people give such files.
var structureFile = regexp.MustCompile(`(?i)struct|\.(gs|str)$`)

func (im *importer) readStructures() (all []pest.Structure) {
	const largest = 1 << 20
	entries, _ := os.ReadDir(im.folder) // reported with the model's files
	for _, entry := range entries {
		if info, err := entry.Info(); err != nil || entry.IsDir() || info.Size() > largest || !structureFile.MatchString(entry.Name()) {
			continue
		}
		structures, err := pest.ReadStructures(im.inCase(entry.Name()))
		if err != nil {
			im.notef("To do: a structure file is not used: %v.", err)
			continue
		}
		all = append(all, structures...)
	}
	return all
}

// structure returns the one that is named as the layer is or, in space, the only one.
func (l *layer) structure(all []pest.Structure) *pest.Structure {
	at := slices.IndexFunc(all, func(s pest.Structure) bool { return slices.Contains(l.names, s.Name) })
	if at < 0 && len(all) == 1 && l.measure == inSpace {
		at = 0
	}
	unbounded := func(v pest.Variogram) bool { return v.Model == "power" }
	if at < 0 || l.measure == inCells || l.sharesAPoint() && all[at].Nugget == 0 || slices.ContainsFunc(all[at].Variograms, unbounded) {
		return nil
	}
	return &all[at]
}

func structureKeys(s pest.Structure) string {
	share := func(part float64) string { return fmt.Sprintf("%.10g", part/s.Sill()) }
	keys := func(v pest.Variogram) []string {
		if v.Anisotropy == 1 {
			return []string{"model = " + quoted(v.Model), "length = " + decimal(v.A)}
		}
		return []string{"model = " + quoted(v.Model), fmt.Sprintf("length = [%s, %s]", decimal(v.A), decimal(v.A/v.Anisotropy)), "angle = " + decimal(90-v.Bearing)}
	}
	variograms := slices.DeleteFunc(slices.Clone(s.Variograms), func(v pest.Variogram) bool { return v.Contribution == 0 })
	lines := keys(variograms[0])
	if s.Nugget > 0 {
		lines = append(lines, "nugget = "+share(s.Nugget))
	}
	var nested []string
	for _, v := range variograms[1:] {
		nested = append(nested, "{ "+strings.Join(append(keys(v), "share = "+share(v.Contribution)), ", ")+" }")
	}
	if nested != nil {
		lines = append(lines, "nested = ["+strings.Join(nested, ", ")+"]")
	}
	return strings.Join(lines, "\n") + "\n"
}
