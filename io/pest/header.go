package pest

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

// readFile returns the text of an instruction file, a control file or a part of one.
func readFile(path string) (string, error) {
	decoded, err := text.ReadFile(path, limit.PESTBytes)
	if err != nil {
		return "", err
	}
	content := decoded.Text
	return content, cmp.Or(limit.PESTLines.Check(path, strings.Count(content, "\n")), limit.PESTWords.Check(path, text.CountWords(content, ",;(")))
}

// delimiter returns the X of a first line "ptf X" or "pif X". JUPITER's files
// have a j for the p.
func delimiter(path, line, keyword, forbidden string) (string, error) {
	words := strings.Fields(line[:min(len(line), 1000)])
	if len(words) != 2 || !strings.EqualFold(words[0], keyword) && !strings.EqualFold(words[0], "j"+keyword[1:]) {
		return "", mistake(path, 1, "the first line must be %q and a delimiter, such as \"%s ~\", not %s", keyword, keyword, quote(line))
	}
	r, size := utf8.DecodeRuneInString(words[1])
	if size != len(words[1]) || unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(forbidden, r) {
		return "", mistake(path, 1, "%s cannot be the delimiter: use one character such as ~, @ or $", quote(words[1]))
	}
	return words[1], nil
}

func mistake(path string, line int, format string, args ...any) error {
	return fault.Inputf("%s: %w", place(path, line), fmt.Errorf(format, args...))
}

func place(path string, line int) string { return fmt.Sprintf("%s, line %d", path, line) }

// quote shortens text for a message.
func quote(text string) string {
	const most = 60
	if text = strings.TrimRight(text, "\r\n"); len(text) > most {
		return fmt.Sprintf("%q...", text[:most])
	}
	return fmt.Sprintf("%q", text)
}

func fold(name string) string { return strings.ToLower(name) }
