package pest

import (
	"regexp"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
)

// Term is a factor times a parameter, or times its decimal logarithm.
type Term struct {
	Factor    float64
	Parameter string
	Log       bool
}

// writtenEquation is a row of "* prior information", with the rows that continue it.
type writtenEquation struct {
	words  []string
	source string
}

// equationLine gathers "name 1.0 * log(k) = -1.0 weight group", which lines that
// start with & continue.
func (p *controlParser) equationLine(l line) {
	rest, continued := strings.CutPrefix(l.text, "&")
	if !continued || len(p.equations) == 0 {
		p.equations = append(p.equations, writtenEquation{source: l.source})
	}
	last := &p.equations[len(p.equations)-1]
	last.words = append(last.words, strings.Fields(strings.ReplaceAll(rest, "=", " = "))...)
}

// addWrittenEquations reads the equations of the control file itself, now that they are whole.
func (p *controlParser) addWrittenEquations() {
	for _, e := range p.equations {
		left, right, _ := strings.Cut(strings.Join(e.words, " "), " = ")
		name, sum, _ := strings.Cut(left, " ")
		after := append(strings.Fields(right), "", "", "") // the value, the weight and the group
		p.addEquation(record{map[string]string{"pilbl": name, "equation": sum + " = " + after[0], "weight": after[1], "obgnme": after[2]}, e.source})
	}
}

func (p *controlParser) addEquation(r record) {
	sum, value, _ := strings.Cut(p.text(r, "equation"), "=")
	terms, ok := parseSum(sum)
	stated, err := number.Parse(strings.TrimSpace(value))
	if !ok || err != nil {
		p.mistakes.Addf(r.source, `%s is not an equation like "1.0 * log(k1) - 1.0 * log(k2) = 0.3"`, quote(r.cells["equation"]))
		return
	}
	e := Observation{Name: p.text(r, "pilbl"), Value: stated, Weight: p.number(r, "weight"), Group: r.cells["obgnme"], Source: r.source}
	e.limitByGroup()
	if e.Weight < 0 {
		p.mistakes.Addf(r.source, "the weight of %s is negative: use 0 to leave it out", quote(e.Name))
	}
	p.PriorInformation, p.Sums = append(p.PriorInformation, e), append(p.Sums, terms)
}

// A name ends at a blank, since it may hold a minus sign.
var term = regexp.MustCompile(`(?i)^\s*([-+]?)\s*(?:([-+]?[0-9.][^\s*]*)\s*\*\s*)?(?:log\s*\(\s*(\S+?)\s*\)|([^\s*()]+))\s*`)

func parseSum(text string) (terms []Term, ok bool) {
	for text != "" {
		parts := term.FindStringSubmatch(text)
		if parts == nil || len(terms) > 0 && parts[1] == "" {
			return nil, false
		}
		t := Term{Factor: 1, Parameter: parts[3] + parts[4], Log: parts[3] != ""}
		if parts[2] != "" {
			var err error
			if t.Factor, err = number.Parse(parts[2]); err != nil {
				return nil, false
			}
		}
		if parts[1] == "-" {
			t.Factor = -t.Factor
		}
		terms, text = append(terms, t), text[len(parts[0]):]
	}
	return terms, len(terms) > 0
}
