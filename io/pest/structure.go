package pest

import (
	"math"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

// Structure is a geostatistical structure of PEST's groundwater utilities and pyEMU.
type Structure struct {
	Name       string
	Nugget     float64
	Variograms []Variogram
	Source     string
}

// Variogram is one of a Structure's, with its part of the sill.
type Variogram struct {
	// Model is "spherical", "exponential", "gaussian" or "power".
	Model        string
	Contribution float64
	// A is the length along the Bearing, in degrees clockwise from north. Across it, that is A / Anisotropy.
	A, Anisotropy, Bearing float64
}

// Sill is the structure's whole variance.
func (s Structure) Sill() float64 {
	sill := s.Nugget
	for _, v := range s.Variograms {
		sill += v.Contribution
	}
	return sill
}

var variogramModels = map[float64]string{1: "spherical", 2: "exponential", 3: "gaussian", 4: "power"}

// ReadStructures reads a structure file. One that does not start with a STRUCTURE or a VARIOGRAM has none.
func ReadStructures(path string) ([]Structure, error) {
	content, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return parseStructures(path, content)
}

type structureParser struct {
	mistakes   fault.List
	structures []Structure
	// uses has the names of each structure's variograms.
	uses       [][]string
	variograms map[string]*Variogram
	// In a VARIOGRAM block, that is open.
	open        *Variogram
	inStructure bool
}

func parseStructures(path, content string) ([]Structure, error) {
	p, begun := structureParser{variograms: map[string]*Variogram{}}, false
	for i, line := range strings.Split(content, "\n") {
		line, _, _ = strings.Cut(line, "#")
		words := strings.Fields(fold(line))
		if len(words) == 0 {
			continue
		}
		if !begun && (len(words) != 2 || words[0] != "structure" && words[0] != "variogram") {
			return nil, nil
		}
		begun = true
		p.read(append(words, "", ""), place(path, i+1))
	}
	for i, s := range p.structures {
		for k, name := range p.uses[i] {
			v := p.variograms[name]
			if v == nil || v.Model == "" || !(v.A > 0 && v.Anisotropy > 0) {
				p.mistakes.Addf(s.Source, "the variogram %s needs a block of its own, with a VARTYPE from 1 to 4, and a positive A and ANISOTROPY", quote(name))
				continue
			}
			contribution := s.Variograms[k].Contribution
			s.Variograms[k], s.Variograms[k].Contribution = *v, contribution
		}
		if !(s.Sill() > s.Nugget) || math.IsInf(s.Sill(), 0) {
			p.mistakes.Addf(s.Source, "the structure %s needs a VARIOGRAM with a positive contribution", quote(s.Name))
		}
	}
	return p.structures, p.mistakes.Err()
}

func (p *structureParser) read(words []string, source string) {
	number := func(word string) float64 {
		value, err := parseWord(word)
		if err != nil || value < 0 && words[0] != "bearing" {
			p.mistakes.Addf(source, "%s needs a number that is not negative, and has %s", strings.ToUpper(words[0]), quote(word))
		}
		return value
	}
	switch key, last := words[0], len(p.structures)-1; {
	case key == "end":
		p.open, p.inStructure = nil, false
	case key == "structure":
		p.structures, p.uses, p.inStructure = append(p.structures, Structure{Name: words[1], Source: source}), append(p.uses, nil), true
	case p.inStructure && key == "nugget":
		p.structures[last].Nugget = number(words[1])
	case p.inStructure && key == "variogram":
		p.structures[last].Variograms = append(p.structures[last].Variograms, Variogram{Contribution: number(words[2])})
		p.uses[last] = append(p.uses[last], words[1])
	case p.inStructure && (key == "transform" || key == "numvariogram" || key == "mean" || key == "maxpowervar"):
	case key == "variogram":
		p.open = &Variogram{Anisotropy: 1}
		p.variograms[words[1]] = p.open
	case p.open != nil && key == "vartype":
		p.open.Model = variogramModels[number(words[1])]
	case p.open != nil && key == "a":
		p.open.A = number(words[1])
	case p.open != nil && key == "anisotropy":
		p.open.Anisotropy = number(words[1])
	case p.open != nil && key == "bearing":
		p.open.Bearing = number(words[1])
	default:
		p.mistakes.Addf(source, "%s is no keyword of a two-dimensional structure or variogram here", quote(key))
	}
}
