package table

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"

	"github.com/xuri/excelize/v2"
)

// position is that of a cell, from 1.
type position struct{ row, column int }

// detail is what decides how a cell's value is meant. Asking excelize for it
// takes time in proportion to the cell's row.
type detail struct {
	style   int
	truth   bool
	formula string // with its "="
}

// sheetScan takes the tokens of a sheet in turn.
type sheetScan struct {
	*inspector
	position
	details map[position]detail
	// formulas are those that several cells share, by their index.
	formulas map[string]string

	// sharing says that the cell refers to a shared string.
	sharing bool
	// ended says that the cells are over.
	ended bool
	// opened is the element that has just started, if any.
	opened xml.StartElement
}

func (s *sheetScan) take(token xml.Token) error {
	opened := s.opened
	s.opened = xml.StartElement{}
	switch token := token.(type) {
	case xml.CharData:
		if opened.Name.Local == "v" && s.sharing {
			return s.refer(token)
		} else if opened.Name.Local == "f" {
			s.formulas[attribute(opened, "si")] = string(token)
			s.setFormula(string(token))
		}
	case xml.EndElement:
		s.ended = s.ended || token.Name.Local == "sheetData"
		if opened.Name.Local == "f" {
			s.setFormula(s.formulas[attribute(opened, "si")])
		}
	case xml.StartElement:
		if s.ended {
			return nil // such as the row at which a button is anchored
		}
		switch s.opened = token; token.Name.Local {
		case "row":
			return s.startRow(token)
		case "c":
			return s.startCell(token)
		}
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (s *sheetScan) refer(index []byte) error {
	i, err := strconv.Atoi(string(bytes.TrimSpace(index)))
	if err != nil || i < 0 || i >= len(s.shared) {
		return errors.New("a cell refers to text that the workbook lacks")
	}
	s.sharedBytes += s.shared[i]
	return nil
}

func (s *sheetScan) setFormula(formula string) {
	d := s.details[s.position]
	d.formula = "=" + formula
	s.details[s.position], s.sharedBytes = d, s.sharedBytes+len(formula)
}

func (s *sheetScan) startRow(element xml.StartElement) error {
	written := cmp.Or(attribute(element, "r"), strconv.Itoa(s.row+1))
	row, err := strconv.Atoi(written)
	if err != nil || row <= s.row || row > excelize.TotalRows {
		return fmt.Errorf("the next row is numbered %.20q", written)
	}
	s.cells, s.position = s.cells+row-s.row, position{row: row}
	return nil
}

func (s *sheetScan) startCell(element xml.StartElement) error {
	column := s.column + 1
	if name := attribute(element, "r"); name != "" {
		var row int
		var err error
		if column, row, err = excelize.CellNameToCoordinates(name); err != nil || column <= s.column || row != s.row {
			return fmt.Errorf("the cell %.20q is out of place", name)
		}
	}
	style, err := strconv.Atoi(cmp.Or(attribute(element, "s"), "0"))
	if err != nil {
		return errors.New("a cell has an unknown style")
	}
	kind := attribute(element, "t")
	s.cells, s.column, s.sharing = s.cells+column-s.column, column, kind == "s"
	if d := (detail{style: style, truth: kind == "b"}); d != (detail{}) {
		s.details[s.position] = d
	}
	return nil
}
