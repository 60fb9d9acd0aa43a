// Package text decodes text files as editors and spreadsheets save them.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decoded is the content of a text file.
type Decoded struct {
	// Text is UTF-8 with no byte-order mark, and each line ends in "\n" alone.
	Text string
	// GuessedLine is the first line, from 1, that was not UTF-8 in a file that
	// did not declare its encoding, and was read as Windows-1252. It is zero when
	// nothing was guessed.
	GuessedLine int
}

// Decode reads data in the encoding that its byte-order mark declares, else in
// the named code page, else as UTF-16, UTF-8 or Windows-1252, whichever fits first.
// The name may be empty.
func Decode(data []byte, codePage string) (Decoded, error) {
	var named encoding.Encoding
	if codePage != "" {
		if named = lookUp(codePage); named == nil {
			return Decoded{}, fmt.Errorf(`the encoding %q is unknown: use a name such as "windows-1251", "cp850" or "shift_jis"`, codePage)
		}
	}
	var decoded Decoded
	from := wide(data)
	switch {
	case from != nil:
	case named != nil && !bytes.HasPrefix(data, []byte(mark)):
		from = named
	case utf8.Valid(data):
	case binary(data):
		return Decoded{}, errNotText
	default:
		data, decoded.GuessedLine = mend(data)
	}
	if from != nil {
		var err error
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return Decoded{}, fmt.Errorf("the text cannot be decoded (%w): save it as UTF-8", err)
		}
	}
	// DOS ended a file with Ctrl-Z, and some editors pad one with zeros.
	data = bytes.TrimRight(bytes.TrimLeft(data, mark), "\x1a\x00")
	if bytes.IndexByte(data, 0) >= 0 {
		return Decoded{}, errNotText
	}
	decoded.Text = string(data)
	if bytes.IndexByte(data, '\r') >= 0 {
		decoded.Text = newlines.Replace(decoded.Text)
	}
	return decoded, nil
}

var errNotText = errors.New("this is not a text file: save it as plain text in UTF-8")

// binary is true of data that mending could only make larger.
func binary(data []byte) bool {
	const mostForeign = 16 << 20
	foreign := 0
	for _, b := range data {
		foreign += int(b >> 7)
	}
	return foreign > mostForeign || bytes.IndexByte(bytes.TrimRight(data, "\x1a\x00"), 0) >= 0
}

const mark = "\ufeff"

// "\r\r\n" is what Python's csv module writes on Windows.
var newlines = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

func lookUp(name string) encoding.Encoding {
	if found, err := htmlindex.Get(name); err == nil {
		return found
	}
	found, _ := ianaindex.IANA.Encoding(name) // nil when unknown; this index has the DOS code pages
	return found
}

// wide recognises UTF-32 by its mark, and UTF-16 by its mark or by the zero
// that is half of each ASCII character.
func wide(data []byte) encoding.Encoding {
	var zeros [2]int
	head := bytes.TrimRight(data[:min(len(data), 1024)], "\x00")
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostlyZero := func(side int) bool { return zeros[side] > len(head)/8 && zeros[1-side] <= zeros[side]/8 }
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), !starts("\xfe\xff") && mostlyZero(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), mostlyZero(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mend reads each byte that is not UTF-8 as Windows-1252, which also suits a
// UTF-8 file that was edited on Windows. It returns the line of the first.
func mend(data []byte) (mended []byte, line int) {
	mended = make([]byte, 0, len(data))
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			if r = charmap.Windows1252.DecodeByte(data[0]); line == 0 {
				line = 1 + strings.Count(newlines.Replace(string(mended)), "\n")
			}
		}
		mended, data = utf8.AppendRune(mended, r), data[size:]
	}
	return mended, line
}
