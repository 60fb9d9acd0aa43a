package text

import (
	"bytes"
	"strings"
)

// Bytewise returns the text of a file that belongs to a simulator, which counts
// bytes and knows no encodings. UTF-16 and UTF-32 become UTF-8, marks at either
// end go, and a file whose lines end in "\r" alone gets "\n". Every other byte
// stays, "\r\n" included.
func Bytewise(data []byte) string {
	if wide(data) != nil {
		if decoded, err := Decode(data, ""); err == nil {
			return decoded.Text
		}
	}
	content := string(bytes.TrimRight(bytes.TrimPrefix(data, []byte(mark)), "\x1a\x00"))
	if !strings.Contains(content, "\n") {
		return strings.ReplaceAll(content, "\r", "\n")
	}
	return content
}
