package report

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
)

// LogFile is the name of the log in a result folder. Times are kept there, because
// the posterior's bytes must not depend on them.
const LogFile = "log.jsonl"

// workload is what the log says of one step.
type workload struct {
	Seconds float64 `json:"seconds"`
	// Busy is the sum of the times that the workers spent on its model runs.
	Busy    float64 `json:"busy_seconds"`
	Workers int     `json:"workers"`
}

// WithWorkers adds how busy the workers were, if dir has a log that says so.
func (r *Report) WithWorkers(dir string) *Report {
	if file, err := os.Open(filepath.Join(dir, LogFile)); err == nil {
		defer file.Close()
		r.workers = drawWorkers(readWorkloads(file))
	}
	return r
}

// readWorkloads skips every line that is not a whole step's.
func readWorkloads(log io.Reader) (steps []workload) {
	lines := bufio.NewReader(log)
	for {
		line, _, err := lines.ReadLine()
		if err != nil {
			return steps
		}
		var step workload
		isStep := bytes.HasSuffix(line, []byte(`"message":"Step"}`)) && json.Unmarshal(line, &step) == nil
		if isStep && step.Seconds > 0 && step.Workers > 0 {
			steps = append(steps, step)
		}
	}
}

func drawWorkers(steps []workload) []plot {
	if len(steps) == 0 {
		return nil
	}
	var times, busy, available []float64
	var now, used, offered float64
	for _, step := range steps {
		workers := float64(step.Workers)
		working := min(step.Busy/step.Seconds, workers)
		times, busy, available = append(times, now, now+step.Seconds), append(busy, working, working), append(available, workers, workers)
		now, used, offered = now+step.Seconds, used+working*step.Seconds, offered+workers*step.Seconds
	}
	unit, seconds := timeUnit(now)
	times = tabulate(len(times), func(i int) float64 { return times[i] / seconds })

	figure := &chart.Figure{Width: figureWidth, Height: 250}
	panel := figure.Panel(chart.Box{X: 70, Y: 30, Width: figureWidth - 90, Height: 172},
		chart.Span(false, times), chart.Span(false, available, []float64{0}).Padded(0.05))
	panel.Heading("Workers running the model")
	panel.Axes()
	panel.XLabel(unit)
	panel.Band(times, make([]float64, len(times)), busy, midBlue)
	panel.Line(times, available, chart.Ink, 1.2)
	caption := fmt.Sprintf("The workers, whose number is the line, were busy %.0f%% of the time. Each level is the mean over one step. "+
		"They wait for the slowest run of each batch, for batches too narrow to fill them, which method.batch widens, and for dfgmvi's own arithmetic.", 100*used/offered)
	return []plot{{"workers", caption, figure}}
}

func timeUnit(span float64) (name string, seconds float64) {
	const minute, hour = 60, 3600
	switch {
	case span > 3*hour:
		return "hours", hour
	case span > 3*minute:
		return "minutes", minute
	}
	return "seconds", 1
}
