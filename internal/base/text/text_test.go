package text_test

import (
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		name, data, codePage string
		guessedLine          int
	}{
		{"UTF-8", "a\nµ\n", "", 0},
		{"byte-order mark", "\xef\xbb\xbfa\nµ\n", "", 0},
		{"a mark overrules the code page", "\xef\xbb\xbfa\nµ\n", "cp850", 0},
		{"CRLF and Ctrl-Z", "a\r\nµ\r\n\x1a", "", 0},
		{"CR", "a\rµ\r", "", 0},
		{"CR CR LF", "a\r\r\nµ\r\r\n", "", 0},
		{"UTF-16 LE", "\xff\xfea\x00\n\x00\xb5\x00\n\x00", "", 0},
		{"UTF-16 BE", "\xfe\xff\x00a\x00\n\x00\xb5\x00\n", "", 0},
		{"UTF-16 LE without a mark", "a\x00\n\x00\xb5\x00\n\x00", "", 0},
		{"UTF-16 BE without a mark", "\x00a\x00\n\x00\xb5\x00\n", "", 0},
		{"UTF-32", "\xff\xfe\x00\x00a\x00\x00\x00\n\x00\x00\x00\xb5\x00\x00\x00\n\x00\x00\x00", "", 0},
		{"Windows-1252", "a\r\n\xb5\r\n", "", 2},
		{"a stray byte after a mark", "\xef\xbb\xbfa\n\xb5\n", "", 2},
		{"a DOS code page", "a\n\xe6\n", "cp850", 0},
	} {
		got, err := text.Decode([]byte(c.data), c.codePage)
		if want := (text.Decoded{Text: "a\nµ\n", GuessedLine: c.guessedLine}); err != nil || got != want {
			t.Errorf("%s: got %#v, %v", c.name, got, err)
		}
	}
	if _, err := text.Decode([]byte("\x7fELF\x02\x01\x01\x00\x00\x00\x00\x03"), ""); err == nil {
		t.Error("a program was taken for text")
	}
	if _, err := text.Decode([]byte("a"), "klingon"); err == nil {
		t.Error("an unknown code page was accepted")
	}
}
