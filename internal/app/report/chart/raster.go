package chart

import (
	"bytes"
	"encoding/base64"
	"image"
	"image/color"
	"image/png"
	"math"
)

// Ramp is a scale of colours through evenly spaced stops.
type Ramp []color.RGBA

// Both ramps grow steadily in lightness or darkness, so they survive grey print and colour blindness.
var (
	Spectrum = Ramp{{60, 20, 90, 255}, {55, 90, 145, 255}, {35, 145, 140, 255}, {100, 200, 100, 255}, {250, 230, 50, 255}}
	Heat     = Ramp{{255, 247, 225, 255}, {250, 200, 115, 255}, {230, 125, 55, 255}, {170, 55, 45, 255}, {80, 20, 45, 255}}
)

// shades are more than an eye tells apart, and keep a picture of noise small.
const shades = 63

// palette has no colour first, then the shades.
func (r Ramp) palette() color.Palette {
	palette := color.Palette{color.RGBA{}}
	for shade := range shades {
		at := float64(shade) / (shades - 1) * float64(len(r)-1)
		from := min(int(at), len(r)-2)
		mix := func(a, b uint8) uint8 {
			return uint8(math.Round(float64(a) + (at-float64(from))*(float64(b)-float64(a))))
		}
		palette = append(palette, color.RGBA{mix(r[from].R, r[from+1].R), mix(r[from].G, r[from+1].G), mix(r[from].B, r[from+1].B), 255})
	}
	return palette
}

// Raster fills the panel with rows of values, from the top, coloured by their place
// on a scale. NaN is left empty.
func (p Panel) Raster(columns int, values []float64, scale Scale, ramp Ramp) {
	picture := image.NewPaletted(image.Rect(0, 0, columns, len(values)/columns), ramp.palette())
	for i, value := range values {
		if share := scale.Share(value); !math.IsNaN(share) {
			picture.Pix[i] = 1 + uint8(math.Round(min(max(share, 0), 1)*(shades-1)))
		}
	}
	var encoded bytes.Buffer
	_ = png.Encode(&encoded, picture) // Writing to memory cannot fail.
	p.figure.printf(`<image x="%.1f" y="%.1f" width="%.1f" height="%.1f" preserveAspectRatio="none" href="data:image/png;base64,%s"/>`,
		p.X, p.Y, p.Width, p.Height, base64.StdEncoding.EncodeToString(encoded.Bytes()))
}

// ColourBar draws the key to a Raster, lying down.
func (f *Figure) ColourBar(box Box, scale Scale, ramp Ramp) {
	values := make([]float64, shades)
	for i := range values {
		values[i] = scale.At((float64(i) + 0.5) / shades)
	}
	panel := f.Panel(box, scale, Scale{High: 1})
	panel.XAxis(panel.XTicks(), true)
	panel.Raster(shades, values, scale, ramp)
}
