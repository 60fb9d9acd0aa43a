package pest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

// Templates are the templates of one model. They are filled together because a
// parameter gets the same text wherever it stands, sized for its narrowest field.
type Templates struct {
	files     [][]piece
	names     []string
	index     map[string]int
	narrowest []field
	// plain bans exponents.
	plain bool
	// whole marks the integers, or is nil.
	whole []bool
}

// piece is text to copy, and then a field unless its width is zero.
type piece struct {
	text             string
	parameter, width int
}

type field struct {
	path        string
	line, width int
}

// ReadTemplates reads template files.
func ReadTemplates(paths ...string) (*Templates, error) {
	t := &Templates{}
	for _, path := range paths {
		data, err := text.ReadBytes(path, limit.TemplateBytes)
		if err == nil {
			err = t.add(path, data)
		}
		if err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *Templates) add(path string, data []byte) error {
	first, body, _ := strings.Cut(text.Bytewise(data), "\n")
	mark, err := delimiter(path, first, "ptf", "")
	if err != nil {
		return err
	}
	if err := limit.TemplateFields.Check(path, strings.Count(body, mark)/2); err != nil {
		return err
	}
	var pieces []piece
	for line := 2; ; {
		before, rest, found := strings.Cut(body, mark)
		if !found {
			t.files = append(t.files, append(pieces, piece{text: before}))
			return nil
		}
		line += strings.Count(before, "\n")
		inside, after, closed := strings.Cut(rest, mark)
		if !closed || strings.Contains(inside, "\n") {
			return mistake(path, line, "a field opens with %s and is not closed on its line: close it, or choose a delimiter that the file does not otherwise hold", mark)
		}
		decoded, err := text.Decode([]byte(inside), "")
		name := strings.TrimSpace(decoded.Text)
		if err != nil || name == "" {
			return mistake(path, line, "a field has no name: write one between the delimiters, as in %srate      %s", mark, mark)
		}
		width := utf8.RuneCountInString(inside) + 2
		pieces = append(pieces, piece{before, t.note(name, field{path, line, width}), width})
		body = after
	}
}

// note returns the index of a field's parameter.
func (t *Templates) note(name string, f field) int {
	if t.index == nil {
		t.index = map[string]int{}
	}
	i, known := t.index[fold(name)]
	if !known {
		i = len(t.names)
		t.index[fold(name)], t.names, t.narrowest = i, append(t.names, name), append(t.narrowest, f)
	}
	if f.width < t.narrowest[i].width {
		t.narrowest[i] = f
	}
	return i
}

// WithoutExponents returns the same templates for a model that reads only plain
// decimals. PEST++ calls that tpl_force_decimal.
func (t *Templates) WithoutExponents() *Templates {
	other := *t
	other.plain = true
	return &other
}

// WithIntegers returns the same templates for a model that reads the named parameters
// as whole numbers, which then have no decimal point.
func (t *Templates) WithIntegers(names []string) *Templates {
	other := *t
	other.whole = make([]bool, len(t.names))
	for i, own := range t.names {
		other.whole[i] = slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, own) })
	}
	return &other
}

// Parameters returns the names in the fields, in order of first appearance.
func (t *Templates) Parameters() []string { return slices.Clone(t.names) }

// Digits returns, for each parameter, the significant digits that its narrowest
// field holds beside a point and a short exponent, as in 1.2345e-7. A field of
// under eight characters is taken to be meant for values that need no exponent.
// Without exponents, a value under 0.001 keeps fewer.
func (t *Templates) Digits() []int {
	digits := make([]int, len(t.names))
	for i, f := range t.narrowest {
		digits[i] = min(max(f.width-4, min(f.width-2, 4)), allDigits)
		if t.whole != nil && t.whole[i] {
			digits[i] = allDigits
		}
	}
	return digits
}

// Fill returns the input file of each template, for one value of each
// parameter. All but the fields is copied byte for byte, line ends included.
func (t *Templates) Fill(values []float64) ([][]byte, error) {
	if len(values) != len(t.names) {
		return nil, fmt.Errorf("the templates have %d parameters, not %d", len(t.names), len(values))
	}
	spell, manner := format, ""
	if t.plain {
		spell, manner = formatPlain, " without an exponent"
	}
	numbers := make([]string, len(values))
	for i, f := range t.narrowest {
		var fits bool
		if numbers[i], fits = spell(values[i], f.width); t.whole != nil && t.whole[i] && values[i] == math.Trunc(values[i]) {
			numbers[i] = strconv.FormatFloat(values[i], 'f', 0, 64)
			fits = len(numbers[i]) <= f.width
		}
		if !fits {
			return nil, fmt.Errorf("%s: %s = %g does not fit in %d characters%s: widen the field", place(f.path, f.line), t.names[i], values[i], f.width, manner)
		}
	}
	files := make([][]byte, len(t.files))
	for i, pieces := range t.files {
		size := 0
		for _, p := range pieces {
			size += len(p.text) + p.width
		}
		file := make([]byte, 0, size)
		for _, p := range pieces {
			if file = append(file, p.text...); p.width > 0 {
				for range p.width - len(numbers[p.parameter]) {
					file = append(file, ' ')
				}
				file = append(file, numbers[p.parameter]...)
			}
		}
		files[i] = file
	}
	return files, nil
}
