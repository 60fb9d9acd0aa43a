package pstimport

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/io/pest"
)

// pestResults are the extensions of PEST's own files, some of them very large.
var pestResults = strings.Fields(".pst .jco .jcb .rec .rei .rst .rns .rnj .rmr .seo .mtt")

// files returns all in the case's folder that the model might need.
func (im *importer) files() []string {
	known := map[string]bool{"failed-runs": true}
	for _, pair := range slices.Concat(im.Inputs, im.Outputs) {
		known[pair.Pest], known[pair.Model] = true, true
	}
	for _, name := range im.External {
		known[pest.Locate(im.folder, name)] = true
	}
	stem := strings.TrimSuffix(filepath.Base(im.path), filepath.Ext(im.path))
	entries, err := os.ReadDir(im.folder)
	im.refusals.Add(err)
	var names []string
	for _, entry := range entries {
		name, path := entry.Name(), filepath.Join(im.folder, entry.Name())
		extension := strings.ToLower(filepath.Ext(name))
		ofPest := extension == ".pst" || strings.HasPrefix(name, stem+".") && slices.Contains(pestResults, extension)
		_, broken := os.Stat(path)
		if !known[name] && name[0] != '.' && !ofPest && broken == nil && !holds(path, im.dir) {
			names = append(names, name)
		}
	}
	if len(names) > 0 {
		im.notef(`Every run gets the files that were in the case's folder. Remove from "files" what the model does not read, above all what it writes for a later step.`)
	}
	return names
}

// named returns the path of a file that the case names for PEST's own use, which the model then does not get.
func (im *importer) named(name string) string {
	im.External = append(im.External, name)
	return im.inCase(pest.Locate(im.folder, name))
}

// fromProject returns the way from the project to a file of the case.
func (im *importer) fromProject(name string) string {
	if name = pest.Locate(im.folder, name); filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(im.caseFolder(), name)
}

// holds reports whether inner is the folder outer, or lies in it.
func holds(outer, inner string) bool {
	relative, err := filepath.Rel(absolute(outer), absolute(inner))
	return err == nil && filepath.IsLocal(relative)
}

// caseFolder returns the way from the project to the case: relative when they
// are near enough to be moved together.
func (im *importer) caseFolder() string {
	relative, err := filepath.Rel(absolute(im.dir), absolute(im.folder))
	if err != nil || strings.HasPrefix(filepath.ToSlash(relative), "../../") {
		return absolute(im.folder)
	}
	return relative
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}
