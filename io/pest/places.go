package pest

import (
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
)

// Tags are what pyEMU keeps of a parameter beside PEST's own columns, by their names in lower case.
type Tags map[string]string

// placeTags say where or when a parameter is.
var placeTags = []string{"x", "y", "zone", "k", "layer", "datetime", "pname", "usecol"}

// nameTag is one "key:value" of a name such as pname:hk_inst:0_x:50.00_y:750.00.
var nameTag = regexp.MustCompile(`(?:^|_)([a-z]+):([^_]*)`)

// tagsOf takes them from a row's columns, or else from its name.
func tagsOf(r record) *Tags {
	if tags := readTags(r); tags != nil {
		return &tags
	}
	return nil
}

func readTags(r record) (tags Tags) {
	set := func(key, value string) {
		if value != "" && slices.Contains(placeTags, key) {
			if tags == nil {
				tags = Tags{}
			}
			tags[key] = value
		}
	}
	if name := r.cells["parnme"]; strings.Contains(name, ":") {
		for _, found := range nameTag.FindAllStringSubmatch(fold(name), -1) {
			set(found[1], found[2])
		}
	}
	for _, key := range placeTags {
		set(key, r.cells[key])
	}
	return tags
}

// Number returns a tag that is one.
func (t Tags) Number(key string) (value float64, ok bool) {
	value, err := parseWord(t[key])
	return value, err == nil
}

// ReadPlaces returns the x, y and zone that a template has beside its fields, by each parameter's
// name in lower case. It knows files of pilot points, and CSV files with the columns x and y.
func ReadPlaces(path string) (map[string]Tags, error) {
	content, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return parsePlaces(content), nil
}

func parsePlaces(content string) map[string]Tags {
	first, rest, _ := strings.Cut(content, "\n")
	words := strings.Fields(first)
	if len(words) != 2 {
		return nil
	}
	places := map[string]Tags{}
	second, _, _ := strings.Cut(rest, "\n")
	header := csvCells(fold(second))
	x, y := slices.Index(header, "x"), slices.Index(header, "y")
	for line := range strings.Lines(rest) {
		parts := strings.Split(line, words[1])
		if len(parts) < 3 {
			continue
		}
		var tags Tags
		if x >= 0 && y >= 0 {
			if cells := csvCells(line); len(cells) == len(header) {
				tags = Tags{"x": cells[x], "y": cells[y]}
			}
		} else if cells := strings.Fields(parts[0]); len(cells) == 4 && len(parts) == 3 && strings.TrimSpace(parts[2]) == "" {
			// A pilot point has a name, where a well of MODFLOW has a layer.
			if _, err := parseWord(cells[0]); err != nil {
				tags = Tags{"x": cells[1], "y": cells[2], "zone": cells[3]}
			}
		}
		for i := 1; i < len(parts)-1 && tags != nil; i += 2 {
			places[fold(strings.TrimSpace(parts[i]))] = tags
		}
	}
	return places
}

func csvCells(line string) []string {
	cells, _ := csv.NewReader(strings.NewReader(line)).Read()
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}
