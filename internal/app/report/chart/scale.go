package chart

import (
	"math"
	"strconv"
	"strings"
)

// Scale is the range of an axis.
type Scale struct {
	Low, High float64
	Log       bool
	// Dates says that the values are Days.
	Dates bool
}

// Values beyond this are off every scale, so that no difference overflows.
const huge = 1e300

// Span returns the scale that just covers the values. It passes over those that
// cannot be drawn, and is never empty.
func Span(log bool, values ...[]float64) Scale {
	s := Scale{Low: math.Inf(1), High: math.Inf(-1), Log: log}
	for _, list := range values {
		for _, v := range list {
			if math.Abs(v) < huge && (!log || v > 1/huge) {
				s.Low, s.High = min(s.Low, v), max(s.High, v)
			}
		}
	}
	if s.Low > s.High {
		s.Low, s.High = 1, 1
	}
	if size := max(math.Abs(s.Low), math.Abs(s.High)); size < 1/huge {
		s.Low, s.High = -1, 1
	} else if s.High-s.Low < 1e-13*size {
		s.Low, s.High = s.Low-size/10, s.High+size/10
	}
	return s
}

// Auto is Span, logarithmic where the values are positive and span two decades.
func Auto(values ...[]float64) Scale {
	s := Span(false, values...)
	s.Log = s.Low > 1/huge && s.High > 100*s.Low
	return s
}

// Padded widens the scale at each end by a share of its length.
func (s Scale) Padded(share float64) Scale {
	padded := Scale{Low: max(s.At(-share), -huge), High: min(s.At(1+share), huge), Log: s.Log, Dates: s.Dates}
	if s.Log {
		padded.Low = max(padded.Low, 1/huge)
	}
	return padded
}

// Share returns how far along the scale v lies: 0 at Low and 1 at High.
func (s Scale) Share(v float64) float64 {
	if s.Log {
		return (math.Log(v) - math.Log(s.Low)) / (math.Log(s.High) - math.Log(s.Low))
	}
	return (v - s.Low) / (s.High - s.Low)
}

// At is the inverse of Share.
func (s Scale) At(share float64) float64 {
	if s.Log {
		return math.Exp(math.Log(s.Low) + share*(math.Log(s.High)-math.Log(s.Low)))
	}
	return s.Low + share*(s.High-s.Low)
}

// Tick is a labelled place on an axis.
type Tick struct {
	At    float64
	Label string
}

// Ticks returns at most so many round values.
func (s Scale) Ticks(most int) []Tick {
	most = max(most, 2)
	if s.Dates {
		return s.dateTicks(most)
	}
	if s.Log && s.High > 8*s.Low {
		return s.logTicks(most)
	}
	// A step of 3 or 4 is the last resort, where the next round one leaves a single tick.
	power := int(math.Floor(math.Log10((s.High - s.Low) / float64(most+1))))
	for _, leads := range [][]float64{{1, 2, 5}, {1, 2, 3, 4, 5}} {
		if ticks := s.linearTicks(most, power, leads); len(ticks) > 1 {
			return ticks
		}
	}
	return s.linearTicks(most, power, []float64{1, 2, 5})
}

// linearTicks takes the least step, a lead times a power of ten, that gives few enough.
func (s Scale) linearTicks(most, power int, leads []float64) []Tick {
	for last := power; last < power+3; last++ {
		for _, lead := range leads {
			step := lead * math.Pow10(last)
			first := math.Ceil(s.Low / step)
			if count := math.Floor(s.High/step) - first + 1; count <= float64(most) {
				ticks := make([]Tick, int(max(count, 0)))
				for j := range ticks {
					at := (first + float64(j)) * step
					ticks[j] = Tick{at, label(at, last, max(-s.Low, s.High))}
				}
				return ticks
			}
		}
	}
	return nil
}

func (s Scale) logTicks(most int) []Tick {
	from, to := int(math.Floor(math.Log10(s.Low))), int(math.Ceil(math.Log10(s.High)))
	within := func(stride int, leads ...float64) (ticks []Tick) {
		for power := from; power <= to; power++ {
			for _, lead := range leads {
				if at := lead * math.Pow10(power); power%stride == 0 && s.Low <= at && at <= s.High {
					ticks = append(ticks, Tick{at, label(at, power, at)})
				}
			}
		}
		return ticks
	}
	ticks := within(1, 1, 2, 5)
	if len(ticks) > most {
		ticks = within(1, 1, 3)
	}
	for stride := 1; len(ticks) > most; stride++ {
		ticks = within(stride, 1)
	}
	return ticks
}

var shortExponent = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

// label writes v down to the digit of 10^last, on an axis that reaches size.
func label(v float64, last int, size float64) string {
	switch {
	case v == 0:
		return "0"
	case size >= 1e-3 && size < 1e6:
		return strconv.FormatFloat(v, 'f', max(0, -last), 64)
	}
	digits := int(math.Floor(math.Log10(math.Abs(v))+1e-9)) - last
	return shortExponent.Replace(strconv.FormatFloat(v, 'e', max(0, digits), 64))
}
