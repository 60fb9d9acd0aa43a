package chart

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		scale Scale
		most  int
		want  string
	}{
		{Scale{Low: -0.1, High: 1.05}, 6, "0 0.2 0.4 0.6 0.8 1.0"},
		{Scale{Low: -0.45, High: 0.45}, 3, "-0.3 0 0.3"},
		{Scale{Low: 1899.5, High: 1920.5}, 5, "1900 1905 1910 1915 1920"},
		{Scale{Low: 0.95e-9, High: 2.1e-9}, 4, "1.0e-9 1.5e-9 2.0e-9"},
		{Scale{Low: 0.8, High: 30, Log: true}, 6, "1 2 5 10 20"},
		{Scale{Low: 1e-9, High: 2e8, Log: true}, 4, "1e-5 1 100000"},
	} {
		var labels []string
		for _, tick := range c.scale.Ticks(c.most) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("%v: got %s, want %s", c.scale, got, c.want)
		}
	}
}

func TestAnyValuesGiveTrueLabelsAndFiniteCoordinates(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.Float64Range(1, 1+1e-11), rapid.Map(rapid.Uint64(), math.Float64frombits), rapid.Just(math.Inf(1)))
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(number, 0, 3).Draw(t, "values")
		scale := Span(rapid.Bool().Draw(t, "log"), values).Padded(0.05)
		most := rapid.IntRange(2, 10).Draw(t, "most")
		ticks := scale.Ticks(most)
		if len(ticks) > most {
			t.Fatalf("%v has the ticks %v", scale, ticks)
		}
		for _, tick := range ticks {
			read, err := strconv.ParseFloat(tick.Label, 64)
			if at := scale.Share(tick.At); err != nil || !(math.Abs(scale.Share(read)-at) < 0.02 && math.Abs(at-0.5) < 0.52) {
				t.Fatalf("%v has the tick %v", scale, tick)
			}
		}
		f := &Figure{Width: 100, Height: 100}
		panel := f.Panel(Box{Width: 100, Height: 100}, scale, scale)
		panel.Axes()
		panel.Line(values, values, Ink, 1)
		panel.Band(values, values, values, Ink)
		panel.Bars(values, values, values, Ink, 1)
		panel.Dots(values, values, Ink, 1)
		if svg := f.SVG(); strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
			t.Fatal(svg)
		}
	})
}

func TestPointsLandWhereTheyBelong(t *testing.T) {
	f := &Figure{}
	panel := f.Panel(Box{Width: 200, Height: 100}, Scale{Low: 10, High: 20}, Scale{Low: 1, High: 100, Log: true})
	panel.Line([]float64{10, 15, 16, 20}, []float64{1, 10, -1, 100}, Ink, 1)
	if want := `d="M0 100h0L100 50M200 0h0"`; !strings.Contains(f.SVG(), want) {
		t.Errorf("%s is missing from %s", want, f.SVG())
	}
}
