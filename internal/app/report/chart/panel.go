package chart

import (
	"fmt"
	"math"
	"strconv"
)

// Panel is a box of a figure with a scale on each axis. What is drawn later
// lies on top. A value that is NaN, or that a logarithm cannot take, leaves a gap.
type Panel struct {
	Box
	figure *Figure
	x, y   Scale
}

// Panel frames a box.
func (f *Figure) Panel(box Box, x, y Scale) Panel {
	f.printf(`<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="none" stroke="%s"/>`, box.X, box.Y, box.Width, box.Height, frame)
	return Panel{box, f, x, y}
}

// XTicks returns as many round values as have room for their labels.
func (p Panel) XTicks() []Tick {
	for most := min(10, max(3, int(p.Width/36))); ; most-- {
		ticks, crowded := p.x.Ticks(most), false
		for i := 1; i < len(ticks); i++ {
			gap := p.Width * (p.x.Share(ticks[i].At) - p.x.Share(ticks[i-1].At))
			crowded = crowded || gap < (textWidth(ticks[i].Label)+textWidth(ticks[i-1].Label))/2+14
		}
		if !crowded || most <= 2 {
			return ticks
		}
	}
}

// YTicks returns as many round values as suit the height.
func (p Panel) YTicks() []Tick { return p.y.Ticks(min(7, max(3, int(p.Height/24)))) }

// XAxis draws a grid line at each tick, and its label below if labelled is set.
func (p Panel) XAxis(ticks []Tick, labelled bool) {
	for _, tick := range ticks {
		x := p.X + p.Width*p.x.Share(tick.At)
		p.figure.printf(`<path d="M%.1f %.1fv%.1f" stroke="%s"/>`, x, p.Y+0.5, p.Height-1, grid)
		if labelled {
			// A label at the edge moves inwards, away from the next panel's.
			room := max(120, 0.9*p.Width/float64(len(ticks)))
			inset := min(10, textWidth(tick.Label)/2)
			p.figure.Text(min(max(x, p.X+inset), p.X+p.Width-inset), p.Y+p.Height+15, room, Middle, tick.Label)
		}
	}
}

// YAxis draws a grid line at each tick, and its label on the left if labelled is set.
func (p Panel) YAxis(ticks []Tick, labelled bool) {
	for _, tick := range ticks {
		y := p.Y + p.Height*(1-p.y.Share(tick.At))
		p.figure.printf(`<path d="M%.1f %.1fh%.1f" stroke="%s"/>`, p.X+0.5, y, p.Width-1, grid)
		if labelled {
			p.figure.Text(p.X-6, y+4, 200, End, tick.Label)
		}
	}
}

// Axes draws both axes with round, labelled ticks.
func (p Panel) Axes() {
	p.XAxis(p.XTicks(), true)
	p.YAxis(p.YTicks(), true)
}

// Heading writes a title above the panel.
func (p Panel) Heading(text string) { p.figure.Title(p.X, p.Y-8, p.Width, Start, text) }

// XLabel names the horizontal axis.
func (p Panel) XLabel(text string) {
	p.figure.Text(p.X+p.Width/2, p.Y+p.Height+33, p.Width, Middle, text)
}

// YLabel names the vertical axis, beyond the labels of its ticks.
func (p Panel) YLabel(text string) {
	const clearance = 58
	p.figure.text(fmt.Sprintf(`transform="translate(%.1f %.1f) rotate(-90)" text-anchor="middle"`, p.X-clearance, p.Y+p.Height/2), p.Height+30, text)
}

// point is a place in the panel, in pixels from its top left corner.
type point struct{ x, y float64 }

func (p Panel) place(x, y float64) (at point, ok bool) {
	// Browsers draw nothing at all of a path with one huge coordinate.
	near := func(share float64) float64 { return min(max(share, -20), 20) }
	at = point{p.Width * near(p.x.Share(x)), p.Height * (1 - near(p.y.Share(y)))}
	return at, !math.IsNaN(at.x + at.y)
}

func (at point) appendTo(path []byte, command byte) []byte {
	path = strconv.AppendFloat(append(path, command), math.Round(10*at.x)/10, 'f', -1, 64)
	return strconv.AppendFloat(append(path, ' '), math.Round(10*at.y)/10, 'f', -1, 64)
}

// draw adds a path, which the inner svg element clips to the panel.
func (p Panel) draw(path []byte, style string, args ...any) {
	if len(path) > 0 {
		p.figure.printf(`<svg x="%.1f" y="%.1f" width="%.1f" height="%.1f"><path d="%s" `, p.X, p.Y, p.Width, p.Height, path)
		p.figure.printf(style+"/></svg>", args...)
	}
}

// Line joins the points in order.
func (p Panel) Line(xs, ys []float64, colour string, width float64) {
	var path []byte
	command := byte('M')
	for i := range xs {
		at, ok := p.place(xs[i], ys[i])
		if !ok {
			command = 'M'
			continue
		}
		if path = at.appendTo(path, command); command == 'M' {
			path = append(path, "h0"...) // A lone point shows as a dot.
		}
		command = 'L'
	}
	p.draw(path, `fill="none" stroke="%s" stroke-width="%g" stroke-linejoin="round" stroke-linecap="round"`, colour, width)
}

// Band fills the area between two curves.
func (p Panel) Band(xs, lows, highs []float64, colour string) {
	var path []byte
	command := byte('M')
	for i := range 2 * len(xs) {
		ys := lows
		if i >= len(xs) {
			i, ys = 2*len(xs)-1-i, highs
		}
		if at, ok := p.place(xs[i], ys[i]); ok {
			path, command = at.appendTo(path, command), 'L'
		}
	}
	p.draw(path, `fill="%s"`, colour)
}

// Stripe fills the panel's whole width between two values.
func (p Panel) Stripe(low, high float64, colour string) {
	p.Band([]float64{p.x.Low, p.x.High}, []float64{low, low}, []float64{high, high}, colour)
}

// Bars draws an upright stroke from low to high at each x.
func (p Panel) Bars(xs, lows, highs []float64, colour string, width float64) {
	var path []byte
	for i := range xs {
		from, ok := p.place(xs[i], lows[i])
		to, alsoOK := p.place(xs[i], highs[i])
		if ok && alsoOK {
			to.y = min(to.y, from.y-1)
			path = to.appendTo(from.appendTo(path, 'M'), 'L')
		}
	}
	p.draw(path, `stroke="%s" stroke-width="%.2f"`, colour, width)
}

// Dots marks each point. Points that share a pixel are drawn once, so the size
// of the drawing is bounded by that of the panel.
func (p Panel) Dots(xs, ys []float64, colour string, size float64) {
	p.draw(p.marks(xs, ys, max(1, size/3), "h0"), `stroke="%s" stroke-width="%g" stroke-linecap="round"`, colour, size)
}

// Cloud is Dots that are see-through, so that crowded places are darker.
func (p Panel) Cloud(xs, ys []float64, colour string, size float64) {
	const layers = 6 // A path does not darken where it overlaps itself.
	for layer := range layers {
		from, to := layer*len(xs)/layers, (layer+1)*len(xs)/layers
		p.draw(p.marks(xs[from:to], ys[from:to], 1, "h0"), `stroke="%s" stroke-opacity=".33" stroke-width="%g" stroke-linecap="round"`, colour, size)
	}
}

// Crosses marks each point with a cross.
func (p Panel) Crosses(xs, ys []float64, colour string) {
	p.draw(p.marks(xs, ys, 1, "m-3-3l6 6m0-6l-6 6"), `stroke="%s" stroke-width="1.3"`, colour)
}

func (p Panel) marks(xs, ys []float64, cell float64, shape string) []byte {
	var path []byte
	drawn := map[[2]int]bool{}
	for i := range xs {
		at, ok := p.place(xs[i], ys[i])
		key := [2]int{int(at.x / cell), int(at.y / cell)}
		if ok && !drawn[key] && at.x >= 0 && at.x <= p.Width && at.y >= 0 && at.y <= p.Height {
			drawn[key], path = true, append(at.appendTo(path, 'M'), shape...)
		}
	}
	return path
}
