package pstimport

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
)

// model returns the tables [model] and [model.options].
func (im *importer) model() string {
	im.locate(im.Inputs)
	im.locate(im.Outputs)
	im.checkTemplates()
	im.checkInstructions()

	var out strings.Builder
	out.WriteString("[model]\nplugin = \"command\"\n\n[model.options]\n")
	if folder := im.caseFolder(); folder != "." {
		fmt.Fprintf(&out, "folder = %s\n", quoted(folder))
	}
	fmt.Fprintf(&out, "run = %s\n", quoted(im.command()))
	if im.plainDecimals {
		out.WriteString("exponents = false\n")
	}
	if strings.Contains(im.separators, ",") {
		out.WriteString("commas = \"separate\"\n")
	}
	if others := strings.ReplaceAll(im.separators, ",", ""); others != "" {
		fmt.Fprintf(&out, "separators = %s\n", quoted(others))
	}
	out.WriteString("files = [\n")
	for _, name := range im.files() {
		fmt.Fprintf(&out, "  %s,\n", quoted(name))
	}
	fmt.Fprintf(&out, "]\n\n[model.options.templates]\n%s\n[model.options.instructions]\n%s", pairs(im.Inputs), pairs(im.Outputs))
	return out.String()
}

func pairs(list []pest.FilePair) string {
	var order []string
	sources := map[string][]string{}
	for _, pair := range list {
		if sources[pair.Model] == nil {
			order = append(order, pair.Model)
		}
		sources[pair.Model] = append(sources[pair.Model], quoted(pair.Pest))
	}
	var out strings.Builder
	for _, name := range order {
		value := strings.Join(sources[name], ", ")
		if len(sources[name]) > 1 {
			value = "[" + value + "]"
		}
		fmt.Fprintf(&out, "%s = %s\n", quoted(name), value)
	}
	return out.String()
}

var onDrive = regexp.MustCompile(`^[A-Za-z]:/`)

// locate respells the names in pairs as they are on this machine.
func (im *importer) locate(pairs []pest.FilePair) {
	for i, pair := range pairs {
		pairs[i].Pest, pairs[i].Model = pest.Locate(im.folder, pair.Pest), pest.Locate(im.folder, pair.Model)
		if !filepath.IsLocal(pair.Model) || onDrive.MatchString(pair.Model) {
			im.refusals.Addf(pair.Source, "the model's file %q lies outside the control file's folder, where runs would share it: move the control file up, or the model in", pair.Model)
		}
	}
}

func (im *importer) inCase(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(im.folder, name)
}

func (im *importer) checkTemplates() {
	var paths []string
	written := map[string]bool{}
	for _, pair := range im.Inputs {
		if written[pair.Model] {
			im.refusals.Addf(pair.Source, "the input file %q has two templates: keep one", pair.Model)
		}
		written[pair.Model], paths = true, append(paths, im.inCase(pair.Pest))
	}
	templates, err := pest.ReadTemplates(paths...)
	if err != nil {
		im.refusals.Add(err)
		return
	}
	listed := im.parameterNames()
	if lacking := without(listed, templates.Parameters()); len(lacking) > 0 {
		im.refusals.Addf(im.path, "no template has a field for %s", suggest.List(lacking))
	}
	if lacking := without(templates.Parameters(), listed); len(lacking) > 0 {
		im.refusals.Addf(im.path, `the templates have fields for %s, which "* parameter data" lacks`, suggest.List(lacking))
	}
}

func (im *importer) checkInstructions() {
	var read, listed []string
	for _, pair := range im.Outputs {
		instructions, err := pest.ReadInstructions(im.inCase(pair.Pest))
		if err != nil {
			im.refusals.Add(err)
			return
		}
		read = append(read, instructions.Observations()...)
	}
	for _, o := range im.Observations {
		listed = append(listed, o.Name)
	}
	if lacking := without(listed, read); len(lacking) > 0 {
		im.refusals.Addf(im.path, "no instruction file reads %s", suggest.List(lacking))
	}
}

// without returns the names that are not among others, in any capitals.
func without(names, others []string) []string {
	known := make(map[string]bool, len(others))
	for _, name := range others {
		known[strings.ToLower(name)] = true
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return known[strings.ToLower(name)] })
}
