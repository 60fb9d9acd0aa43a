package chart

import (
	"math"
	"time"
)

const secondsADay = 86400

// Days places a moment on a Scale of dates.
func Days(t time.Time) float64 { return float64(t.Unix()) / secondsADay }

func moment(days float64) time.Time { return time.Unix(int64(math.Round(days*secondsADay)), 0).UTC() }

// dateTicks takes the shortest step of the clock or the calendar that gives few enough.
func (s Scale) dateTicks(most int) []Tick {
	const daysAMonth = 365.25 / 12
	least := (s.High - s.Low) / float64(most)
	var ticks []Tick
	for _, minutes := range []float64{1, 5, 15, 60, 180, 360, 720, 1440, 2 * 1440, 7 * 1440, 14 * 1440} {
		if step := minutes / 1440; step >= least {
			layout := time.DateOnly
			if step < 1 {
				layout = "2 Jan 15:04"
			}
			for i := math.Ceil(s.Low / step); i*step <= s.High; i++ {
				ticks = append(ticks, Tick{i * step, moment(i * step).Format(layout)})
			}
			return ticks
		}
	}
	months := 12_000
	for _, step := range []int{6000, 2400, 1200, 600, 240, 120, 60, 24, 12, 6, 3, 2, 1} {
		if float64(step)*daysAMonth >= least {
			months = step
		}
	}
	layout := "Jan 2006"
	if months >= 12 {
		layout = "2006"
	}
	for month := 12 * moment(s.Low).Year() / months * months; ; month += months {
		t := time.Date(0, time.Month(month+1), 1, 0, 0, 0, 0, time.UTC)
		if Days(t) > s.High {
			return ticks
		}
		if Days(t) >= s.Low {
			ticks = append(ticks, Tick{Days(t), t.Format(layout)})
		}
	}
}
