package pest

import (
	"path/filepath"
	"strings"
	"unicode"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

// Control is what a control file says about a problem, without the settings of
// PEST's own solver. Each Source is a file and a line, for messages.
type Control struct {
	Parameters   []Parameter
	Observations []Observation
	// Commands run the model.
	Commands []string
	// Inputs pair templates, and Outputs instruction files, with the model's files.
	Inputs, Outputs []FilePair
	// PriorInformation has the name, right-hand side, weight and group of each
	// equation, and Sums has its left-hand side.
	PriorInformation []Observation
	Sums             [][]Term
	// Base names, as its Value, the control file that one for SVD-assist was made from.
	Base Option
	// Options are the ++ options, the keywords of version 2, and "pestmode".
	Options []Option
	// Covariances name an observation group, and its covariance file as Value.
	Covariances []Option
	// Skipped names the sections that were not read, such as "regularisation".
	Skipped []Option
	// External lists the CSV files that version 2 keeps sections in.
	External []string
	// Cycles has the first use of each value in the columns "cycle", as its Value.
	Cycles []Option
}

// Parameter is a row of "* parameter data".
type Parameter struct {
	Name, Group string
	// Transform is "none", "log", "fixed" or "tied". Parent goes with the last.
	Transform, Parent string
	// Value and the bounds are in natural units, before Scale and Offset.
	Value, Lower, Upper float64
	// The model's input file gets Value*Scale + Offset.
	Scale, Offset float64
	// SD is the column standard_deviation, in log10 for a log parameter, or zero.
	SD float64
	// Mean is the column mean, which pestpp-ies takes for the prior's centre.
	Mean Limit
	// Command is DERCOM: which command gives the derivative, from 1.
	Command int
	// Tags is nil if there are none. A pointer keeps parameters comparable.
	Tags   *Tags
	Source string
}

// Observation is a row of "* observation data".
type Observation struct {
	Name, Group   string
	Value, Weight float64
	// SD is the column standard_deviation, or zero.
	SD float64
	// OneSided is true of an inequality: by its group's name, such as l_* or
	// greater*, or else by the columns less_than and greater_than.
	OneSided bool
	// Overruled says that it has such columns, and that its group's name won.
	Overruled bool
	// LessThan and GreaterThan are then its limits, of which one may be missing.
	LessThan, GreaterThan Limit
	Source                string
}

// Limit is a number that may be missing, such as one side of an inequality.
type Limit struct {
	Value float64
	Given bool
}

// FilePair is a template or instruction file and the model's file that goes
// with it. Paths are relative to the control file, with forward slashes.
type FilePair struct {
	Pest, Model string
	Source      string
}

// Option is a setting, with its name in lower case.
type Option struct {
	Name, Value string
	Source      string
}

// ReadControl reads a control file, classic or version 2, and the CSV files that
// it names. It reports several mistakes at once.
func ReadControl(path string) (*Control, error) {
	content, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return parseControl(path, content, func(name string) (string, string, error) {
		external := Locate(filepath.Dir(path), name)
		if !filepath.IsAbs(external) {
			external = filepath.Join(filepath.Dir(path), external)
		}
		content, err := readFile(external)
		return external, content, err
	})
}

// controlParser gathers a Control, and the mistakes met on the way.
type controlParser struct {
	Control
	mistakes fault.List
	open     func(name string) (path, content string, err error)

	settings  []line // the rows of a classic "* control data"
	combined  []line // those of "* model input/output"
	ties      []line
	equations []writtenEquation
}

// line is a line of a control file, without its comment.
type line struct{ text, source string }

func parseControl(path, content string, open func(string) (string, string, error)) (*Control, error) {
	p, section, started := &controlParser{open: open}, "", false
	for i, raw := range strings.Split(content, "\n") {
		l := line{uncomment(raw), place(path, i+1)}
		switch {
		case l.text == "":
		case !started:
			if started = strings.EqualFold(strings.Fields(l.text)[0], "pcf"); !started {
				return nil, mistake(path, i+1, `a PEST control file starts with "pcf", not %s`, quote(l.text))
			}
		case strings.HasPrefix(l.text, "++"):
			p.options(l)
		case l.text[0] == '*':
			section = p.enter(l)
		default:
			p.row(section, l)
		}
	}
	if !started {
		return nil, fault.Inputf(`%s is empty, but a PEST control file starts with "pcf"`, path)
	}
	p.finish(path)
	if err := p.mistakes.Err(); err != nil {
		return nil, err
	}
	return &p.Control, nil
}

// uncomment drops what follows a # that starts a word outside quotes.
func uncomment(text string) string {
	var quoted byte
	for i := range len(text) {
		switch c := text[i]; {
		case c == quoted:
			quoted = 0
		case quoted != 0:
		case c == '"' || c == '\'':
			quoted = c
		case c == '#' && (i == 0 || text[i-1] <= ' ' || text[i-1] == '+'):
			return strings.TrimSpace(text[:i])
		}
	}
	return strings.TrimSpace(text)
}

// words splits a line at blanks outside quotes.
func words(text string) []string {
	var found []string
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		word := text
		if text[0] == '"' || text[0] == '\'' {
			word, text, _ = strings.Cut(text[1:], text[:1])
		} else if end := strings.IndexFunc(text, unicode.IsSpace); end >= 0 {
			word, text = text[:end], text[end:]
		} else {
			text = ""
		}
		found = append(found, word)
	}
	return found
}

// options reads a line such as "++ies_num_reals(50) ++parcov(prior.jcb)".
func (p *controlParser) options(l line) {
	for rest := l.text; ; {
		if rest = strings.TrimLeft(rest, "+ \t"); rest == "" {
			return
		}
		name, after, _ := strings.Cut(rest, "(")
		value, after, closed := strings.Cut(after, ")")
		if !closed {
			p.mistakes.Addf(l.source, "%s is not an option of the form ++name(value)", quote(rest))
			return
		}
		p.Options, rest = append(p.Options, Option{fold(strings.TrimSpace(name)), strings.TrimSpace(value), l.source}), after
	}
}
