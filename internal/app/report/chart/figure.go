// Package chart draws plots as SVG that needs no style sheet, font or script,
// so that a plot looks the same inside a page and saved by itself.
//
// gonum/plot would do, but it links fonts and raster code into every start of
// the binary, and writes an element for each point.
package chart

import (
	"encoding/xml"
	"fmt"
	"strings"
	"unicode/utf8"
)

// The colours that frames and text have.
const (
	Ink   = "#1f2933"
	Muted = "#66727f"
	frame = "#c3cad2"
	grid  = "#edf0f3"
)

// letter is a generous width of one character at the usual size.
const letter = 7.2

// Figure is one picture, in pixels from its top left corner.
type Figure struct {
	Width, Height float64
	body          strings.Builder
}

// Box is a rectangle of a Figure.
type Box struct{ X, Y, Width, Height float64 }

// Anchor is the part of a text that stands at its position.
type Anchor string

// The anchors.
const (
	Start  Anchor = "start"
	Middle Anchor = "middle"
	End    Anchor = "end"
)

func (f *Figure) printf(format string, args ...any) { fmt.Fprintf(&f.body, format, args...) }

// SVG returns the figure as an element for an HTML page.
func (f *Figure) SVG() string {
	return fmt.Sprintf(`<svg viewBox="0 0 %[1]g %[2]g" width="%[1]g" height="%[2]g" font-family="system-ui, sans-serif" font-size="12" fill="%[3]s">`+
		`<rect width="%[1]g" height="%[2]g" fill="#fff"/>%[4]s</svg>`, f.Width, f.Height, Muted, f.body.String())
}

// Document returns the figure as an SVG file.
func (f *Figure) Document() string {
	return strings.Replace(f.SVG(), "<svg", `<svg xmlns="http://www.w3.org/2000/svg"`, 1) + "\n"
}

// Text writes a label, shortened to the room that it has.
func (f *Figure) Text(x, y, room float64, anchor Anchor, text string) {
	f.text(fmt.Sprintf(`x="%.1f" y="%.1f" text-anchor="%s"`, x, y, anchor), room, text)
}

// Title is Text that stands out.
func (f *Figure) Title(x, y, room float64, anchor Anchor, text string) {
	f.text(fmt.Sprintf(`x="%.1f" y="%.1f" text-anchor="%s" fill="%s" font-weight="600"`, x, y, anchor, Ink), room*0.9, text)
}

// SideTitle is a centred Title that reads upwards.
func (f *Figure) SideTitle(x, y, room float64, text string) {
	f.text(fmt.Sprintf(`transform="translate(%.1f %.1f) rotate(-90)" text-anchor="middle" fill="%s" font-weight="600"`, x, y, Ink), room*0.9, text)
}

func (f *Figure) text(attributes string, room float64, text string) {
	f.printf("<text %s>", attributes)
	if runes, most := []rune(text), max(3, int(room/letter)); len(runes) > most {
		// Names tend to differ at their ends, so the middle goes.
		f.printf("<title>%s</title>", escape(text))
		text = string(runes[:most/2]) + "…" + string(runes[len(runes)-(most-1)/2:])
	}
	f.printf("%s</text>", escape(text))
}

func escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // A Builder cannot fail.
	return b.String()
}

func textWidth(text string) float64 { return letter * float64(utf8.RuneCountInString(text)) }

// Mark is the look of a series in a legend.
type Mark string

// The marks, as paths from the middle of the legend's row.
const (
	Swatch Mark = `d="m0-5h16v10h-16z" fill=`
	Stroke Mark = `d="m0 0h16" stroke-width="2" stroke=`
	Dot    Mark = `d="m8 0h0" stroke-width="8" stroke-linecap="round" stroke=`
	Cross  Mark = `d="m4-4l8 8m0-8l-8 8" stroke-width="1.5" stroke=`
)

// Key is one entry of a legend.
type Key struct {
	Mark          Mark
	Colour, Label string
}

// Legend lays keys out in a row.
func (f *Figure) Legend(x, y float64, keys ...Key) {
	for _, key := range keys {
		f.printf(`<path transform="translate(%.1f %.1f)" %s"%s"/>`, x, y-4, key.Mark, key.Colour)
		f.Text(x+22, y, 400, Start, key.Label)
		x += 40 + 0.92*textWidth(key.Label)
	}
}
