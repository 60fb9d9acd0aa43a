package pstimport

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dfgmvi/dfgmvi/io/pest"
)

// measure is what the coordinates of a layer are.
type measure int

const (
	inSpace measure = iota
	inDays
	// inCells are the row and column that the names end in, which is a guess.
	inCells
)

// layer is parameters of one group that could be a field.
type layer struct {
	measure
	// names are those that a structure for it may have.
	names   []string
	members []string
	points  [][2]float64
}

// fewestInField parameters have a distance between them that is worth stating.
const fewestInField = 3

// layers returns those among the parameters whose priors are still independent. As in pyEMU,
// different groups and zones are unrelated.
func (im *importer) layers() (all []*layer) {
	beside, byKey := map[string]pest.Tags{}, map[string]*layer{}
	for _, pair := range im.Inputs {
		// A template that cannot be read is reported with the model.
		places, _ := pest.ReadPlaces(im.inCase(pest.Locate(im.folder, pair.Pest)))
		maps.Copy(beside, places)
	}
	for _, name := range im.withPrior(fromBounds, fromColumn) {
		at, _ := im.find(name)
		p, tags := im.Parameters[at], pest.Tags{}
		maps.Copy(tags, beside[strings.ToLower(name)])
		if p.Tags != nil {
			maps.Copy(tags, *p.Tags)
		}
		point, kind, stem, placed := placeOf(name, tags)
		if !placed {
			continue
		}
		group := strings.ToLower(p.Group)
		key := strings.Join([]string{group, stem, strings.TrimSuffix(tags["zone"], ".0"), tags["k"], tags["layer"], tags["usecol"], strconv.Itoa(int(kind))}, "\n")
		if byKey[key] == nil {
			byKey[key] = &layer{measure: kind, names: []string{group, strings.ToLower(tags["pname"])}}
			all = append(all, byKey[key])
		}
		l := byKey[key]
		l.members, l.points = append(l.members, name), append(l.points, point)
	}
	return slices.DeleteFunc(all, func(l *layer) bool { return len(l.members) < fewestInField })
}

var endsInCell = regexp.MustCompile(`^(.*\D)(\d{1,5})\D{1,3}(\d{1,5})\D?$`)

// placeOf also returns what the name must share with others for their points to be compared.
func placeOf(name string, tags pest.Tags) (point [2]float64, kind measure, stem string, ok bool) {
	x, hasX := tags.Number("x")
	if y, hasY := tags.Number("y"); hasX && hasY {
		return [2]float64{x, y}, inSpace, tags["datetime"], true
	}
	for _, layout := range []string{time.DateOnly, time.DateTime, "20060102"} {
		if t, err := time.Parse(layout, tags["datetime"]); err == nil {
			const secondsInDay = 24 * 60 * 60
			return [2]float64{float64(t.Unix()) / secondsInDay, 0}, inDays, "", true
		}
	}
	if found := endsInCell.FindStringSubmatch(name); found != nil {
		row, _ := strconv.Atoi(found[2])
		column, _ := strconv.Atoi(found[3])
		return [2]float64{float64(column), float64(-row)}, inCells, found[1], true
	}
	return point, kind, "", false
}

// sharesAPoint reports whether two members are in one place, so that they could never differ.
func (l *layer) sharesAPoint() bool {
	seen := map[[2]float64]bool{}
	for _, point := range l.points {
		seen[point] = true
	}
	return len(seen) < len(l.points)
}

// extent is the longer side of the box around the points.
func (l *layer) extent() (longest float64) {
	for axis := range 2 {
		least, most := l.points[0][axis], l.points[0][axis]
		for _, point := range l.points {
			least, most = min(least, point[axis]), max(most, point[axis])
		}
		longest = max(longest, most-least)
	}
	return longest
}
