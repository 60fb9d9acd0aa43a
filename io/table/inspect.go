package table

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
)

// inspector goes through a workbook's XML before excelize does, which stops at
// damage without saying so, and fills each row up to its last cell.
type inspector struct {
	path  string
	parts map[string][]byte // by name in lower case
	// shared has the length of each shared string.
	shared []int
	// What the sheets so far will take.
	cells, sharedBytes int
}

func (in *inspector) damaged(cause any) error {
	return fmt.Errorf("%s cannot be read as an .xlsx workbook (%v): save it again as .xlsx, or as CSV", in.path, cause)
}

// unpack refuses a workbook that expands past the limits.
func (in *inspector) unpack(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return in.damaged(err)
	}
	size, tags := 0, 0
	for _, file := range archive.File {
		// Package zip refuses a part that is longer than it declares.
		size += int(min(file.UncompressedSize64, 1<<50))
		if err := limit.WorkbookBytes.Check(in.path, size); err != nil {
			return err
		}
	}
	in.parts = map[string][]byte{}
	for _, file := range archive.File {
		name, content := strings.ToLower(strings.ReplaceAll(file.Name, `\`, "/")), make([]byte, file.UncompressedSize64)
		part, err := file.Open()
		if err == nil {
			_, err = io.ReadFull(part, content)
		}
		if err != nil {
			return in.damaged(err)
		}
		if in.parts[name] != nil {
			return in.damaged("it holds " + name + " twice")
		}
		in.parts[name], tags = content, tags+bytes.Count(content, []byte("<"))
	}
	return limit.WorkbookTags.Check(in.path, tags)
}

func (in *inspector) decoder(part string) *xml.Decoder {
	decoder := xml.NewDecoder(bytes.NewReader(in.parts[strings.ToLower(part)]))
	decoder.CharsetReader = func(charset string, input io.Reader) (io.Reader, error) {
		encoding, err := htmlindex.Get(charset)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(input), nil
	}
	return decoder
}

// link leads from one part of a workbook to another.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:",attr"`
	Target string `xml:",attr"`
}

// follow returns the part behind the first wanted link of another, or "". The
// links of "" are those of the package.
func (in *inspector) follow(from string, wanted func(link) bool) string {
	folder, name := path.Split(from)
	var links struct{ Relationship []link }
	_ = in.decoder(folder + "_rels/" + name + ".rels").Decode(&links) // the caller reports what is missing
	for _, l := range links.Relationship {
		if target, absolute := strings.CutPrefix(strings.ReplaceAll(l.Target, `\`, "/"), "/"); wanted(l) && absolute {
			return target
		} else if wanted(l) {
			return path.Join(folder, target)
		}
	}
	return ""
}

// checkStrings reads the text that the sheets share.
func (in *inspector) checkStrings() error {
	for decoder := in.decoder("xl/sharedStrings.xml"); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return in.damaged(fmt.Errorf("in the text of its cells: %w", plainXMLError(err)))
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "si" {
			in.shared = append(in.shared, 0)
		} else if characters, ok := token.(xml.CharData); ok && len(in.shared) > 0 {
			in.shared[len(in.shared)-1] += len(characters)
		}
	}
}

// scanSheet goes through the sheet that the workbook links to under id, and
// returns the cells that are more than their value.
func (in *inspector) scanSheet(name, id string) (map[position]detail, error) {
	book := in.follow("", func(l link) bool { return strings.HasSuffix(l.Type, "/officeDocument") })
	part := in.follow(book, func(l link) bool { return l.ID == id })
	if in.parts[strings.ToLower(part)] == nil {
		return nil, in.damaged(fmt.Sprintf("the sheet %q is missing", name))
	}
	sheet, mostCells := sheetScan{inspector: in, details: map[position]detail{}, formulas: map[string]string{}}, limit.WorkbookCells.Most()
	for decoder := in.decoder(part); in.cells <= mostCells; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = sheet.take(token)
		}
		if err != nil {
			return nil, fmt.Errorf("%s, sheet %q, row %d is damaged (%w), and what follows cannot be read: retype that row, or save the sheet as CSV",
				in.path, name, max(1, sheet.row), plainXMLError(err))
		}
	}
	place := fmt.Sprintf("%s, sheet %q,", in.path, name)
	return sheet.details, cmp.Or(limit.WorkbookCells.Check(place, in.cells), limit.WorkbookBytes.Check(place, in.sharedBytes))
}

// plainXMLError drops the line of the XML, which is not that of the sheet.
func plainXMLError(err error) error {
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return errors.New(syntax.Msg)
	}
	return err
}
