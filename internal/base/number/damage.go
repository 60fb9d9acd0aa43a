package number

import (
	"errors"
	"strings"
)

// ErrCut is the reason to refuse a number at the end of text for which
// [EndsCut] holds. Like those of Parse, it completes a sentence.
var ErrCut = errors.New("seems cut off: it ends the output, with no newline, and is shorter than the numbers before it")

// First returns the length of the first number in a word such as
// "1.5E+00-2.5E+00", where a sign has taken the blank between two fields. For
// any other word it returns the word's length.
func First(word string) int {
	for i := 1; i < len(word); i++ {
		if word[i] != '-' && word[i] != '+' || digits(word[i-1:i]) == 0 && word[i-1] != '.' {
			continue
		}
		// Both need a point: 1.234-100 is one number, and 2020-01 a date.
		rest := word[i+1:]
		if strings.HasPrefix(rest[digits(rest):], ".") && strings.Contains(word[:i], ".") {
			if _, err := Parse(word[:i]); err != nil {
				break
			}
			return i
		}
	}
	return len(word)
}

// EndsCut reports whether output seems to stop in the middle of a number: it
// lacks its last newline, the numbers that end the lines before share a format,
// and the last one falls short of it. A lone line is judged by its own numbers.
func EndsCut(output string) bool {
	const (
		witnesses = 3
		// Fewer decimals agree by chance, and more are no loss.
		fewest, plenty = 3, 12
	)
	isBreak := func(r rune) bool { return r <= ' ' || strings.ContainsRune(",;=", r) }
	lastWord := func(text string) (before, word string) {
		at := strings.LastIndexFunc(text, isBreak) + 1
		return text[:at], text[at:]
	}
	before, last := lastWord(output)
	if last == "" {
		return false
	}
	byLines := strings.Contains(before, "\n")
	usual, exponent := 0, false
	for range witnesses {
		if byLines {
			before = before[:strings.LastIndexByte(before, '\n')+1]
		}
		var word string
		before, word = lastWord(strings.TrimRightFunc(before, isBreak))
		if _, err := Parse(word); err != nil {
			break
		}
		if usual > 0 && afterPoint(word) != usual {
			return false
		}
		usual, exponent = afterPoint(word), strings.ContainsAny(word, "eEdD")
		if usual < fewest {
			return false
		}
	}
	return afterPoint(last) < usual && (exponent || afterPoint(last) < plenty)
}

func afterPoint(word string) int {
	_, after, _ := strings.Cut(word, ".")
	return len(after)
}
