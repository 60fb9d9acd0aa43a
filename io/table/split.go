package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

// separators are in order of preference: a table with semicolons often has
// commas in its cells, but not the other way round. A space stands for any run
// of spaces and tabs.
const separators = "\t;,| "

// readText cuts text with the separator that gives the best header, and then
// the most numbers.
func (g *grid) readText(data []byte, score headerScore) error {
	decoded, err := text.Decode(data, g.Encoding)
	if err != nil {
		return fmt.Errorf("%s: %w", g.Path, err)
	}
	content, candidates := decoded.Text, separators
	first, _, _ := strings.Cut(content, "\n")
	if hint, ok := strings.CutPrefix(strings.Trim(first, `"`), "sep="); ok && hint != "" { // Excel's own hint
		content, candidates = content[len(first):], hint[:1]
	}
	if err := limit.TableRows.Check(g.Path, strings.Count(content, "\n")-headerRows); err != nil {
		return err
	}
	const enough = 4 << 20 // bytes, to tell the separator by
	top := content[:min(len(content), enough)]
	bestHeader, bestNumbers := -1, -1
	for _, separator := range []byte(candidates) {
		rows, _ := split(top, separator, headerRows)
		_, header := findHeader(rows, score)
		numbers := countNumbers(rows)
		if separator == ',' && g.Decimal == "," {
			numbers /= 2 // in a single column, it would cut each number in two
		}
		if header > bestHeader || header == bestHeader && numbers > bestNumbers {
			g.separator, bestHeader, bestNumbers = separator, header, numbers
		}
	}
	g.guessedLine = decoded.GuessedLine
	if err := g.checkSize(content); err != nil {
		return err
	}
	var unclosed int
	if g.rows, unclosed = split(content, g.separator, math.MaxInt); unclosed > 0 {
		return fmt.Errorf(`%s: a quotation mark opens a cell, but none closes it: add or remove one`, g.place(unclosed))
	}
	longest := limit.CellLength.Most()
	for _, r := range g.rows {
		if slices.ContainsFunc(r.cells, func(cell string) bool { return len(cell) > longest }) {
			return limit.CellLength.Exceeded(g.place(r.line) + ",")
		}
	}
	return nil
}

// checkSize counts the cells before they take any memory.
func (g *grid) checkSize(content string) error {
	line, cells, mostColumns := 0, 0, limit.TableColumns.Most()
	for written := range strings.Lines(content) {
		columns := 1 + strings.Count(written, string(rune(g.separator)))
		if g.separator == ' ' {
			columns = text.CountWords(written, "")
		}
		if line, cells = line+1, cells+columns; columns > mostColumns {
			return limit.TableColumns.Exceeded(g.place(line) + ",")
		}
	}
	return limit.TableCells.Check(g.Path, cells)
}

// countNumbers counts in the rows that are about as wide as a neighbour,
// which leaves out the numbers of a title.
func countNumbers(rows []row) int {
	const enough = 20000
	numbers, seen := 0, 0
	for i, r := range rows {
		like := func(j int) bool {
			return j >= 0 && j < len(rows) && math.Abs(float64(len(r.cells)-len(rows[j].cells))) <= 1
		}
		if r.comment || len(rows) > 1 && !like(i-1) && !like(i+1) {
			continue
		}
		for _, cell := range r.cells {
			if looksNumeric(cell) {
				numbers++
			}
		}
		if seen += len(r.cells); seen > enough {
			break
		}
	}
	return numbers
}

// split returns up to so many rows, and the line of a quotation mark that is never
// closed, if any. encoding/csv cannot split at runs of spaces, nor take spaces
// after a closing quote without also letting a stray one swallow the file.
func split(content string, separator byte, most int) (rows []row, unclosed int) {
	s := splitter{rest: content, separator: separator, line: 1}
	for width := 0; s.rest != "" && len(rows) < most; s.line++ {
		r := row{line: s.line, cells: make([]string, 0, width)}
		s.skipSpaces()
		if r.comment = startsComment(s.rest); r.comment {
			s.rest = strings.TrimLeft(s.rest, "#`")
		}
		for more := true; more; {
			cell, ok := s.cell(r.comment)
			if !ok {
				return rows, s.line
			}
			r.cells, more = append(r.cells, trim(cell)), s.next()
		}
		if width = len(r.cells); r.width() > 0 {
			rows = append(rows, r)
		}
	}
	return rows, 0
}

// spreadsheetError matches #DIV/0!, #N/A and their kin in any language, and the
// ##### of a column that is too narrow.
var spreadsheetError = regexp.MustCompile(`^#([¡¿]?\p{Lu}[\p{Lu}/0_]*[!?]|N/[AD]\b|NV\b|#+[,;\t|])`)

// startsComment also takes the fence around a table pasted from Markdown.
func startsComment(line string) bool {
	return strings.HasPrefix(line, "#") && !spreadsheetError.MatchString(line) || strings.HasPrefix(line, "```")
}

type splitter struct {
	rest      string
	separator byte
	line      int
}

func (s *splitter) skipSpaces() {
	for s.rest != "" && (s.rest[0] == ' ' || s.rest[0] == '\t' && s.separator != '\t') {
		s.rest = s.rest[1:]
	}
}

func (s *splitter) ends(b byte) bool {
	return b == s.separator || b == '\n' || s.separator == ' ' && b == '\t'
}

// cell reads up to the next separator or the end of the line.
func (s *splitter) cell(comment bool) (cell string, ok bool) {
	s.skipSpaces()
	if strings.HasPrefix(s.rest, `"`) && !comment {
		end := closingQuote(s.rest)
		if end < 0 {
			return "", false
		}
		quoted, after := s.rest[1:end], *s
		if after.rest = s.rest[end+1:]; s.separator != ' ' {
			after.skipSpaces()
		}
		lines := strings.Count(quoted, "\n")
		if after.rest == "" || s.ends(after.rest[0]) {
			s.rest, s.line = after.rest, s.line+lines
			return strings.ReplaceAll(quoted, `""`, `"`), true
		}
		if lines > 0 {
			return "", false
		}
		// Otherwise the quotes are part of the text, as in a title.
	}
	end := 0
	for end < len(s.rest) && !s.ends(s.rest[end]) {
		end++
	}
	cell, s.rest = s.rest[:end], s.rest[end:]
	return cell, true
}

// next steps over a separator or the end of the line, and reports which.
func (s *splitter) next() (more bool) {
	if s.separator == ' ' {
		s.skipSpaces()
	}
	if s.rest == "" {
		return false
	}
	more = s.rest[0] != '\n'
	if !more || s.separator != ' ' {
		s.rest = s.rest[1:]
	}
	return more
}

func closingQuote(s string) int {
	for i := 1; i < len(s); i++ {
		if s[i] != '"' {
			continue
		}
		if !strings.HasPrefix(s[i+1:], `"`) {
			return i
		}
		i++
	}
	return -1
}
