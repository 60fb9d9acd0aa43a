package meter

import (
	"context"
	"fmt"
	"math"
)

// A model can fail for reasons of its own, such as a licence server that is down.
// Such a run says nothing of its point, and taking it for impossible would lose
// modes. So after failures that look like an outage, a point that is known to work
// is run again.

const (
	// suspiciousStretch failures in a row may be an outage that has passed.
	suspiciousStretch = 3
	// The known point is tried until a model that fails at random would have failed
	// every time with a chance of only falseAlarm, within these bounds.
	falseAlarm, leastControls, mostControls = 1e-4, 3, 12
)

// OutageError is the reason given for a failure at a point where the model has run before.
type OutageError struct{ Err error }

func (e OutageError) Error() string {
	return fmt.Sprintf("it ran there before, so the cause lies outside the parameters, as when a licence server or a disk is down. Mend that, and nothing is lost: %v", e.Err)
}

// Unwrap returns the model's own reason.
func (e OutageError) Unwrap() error { return e.Err }

// longestStretch returns the longest run of consecutive indices among the failed.
func longestStretch(failed []int) (longest []int) {
	for from, to := 0, 1; from < len(failed); to++ {
		if to == len(failed) || failed[to] != failed[to-1]+1 {
			if to-from > len(longest) {
				longest = failed[from:to]
			}
			from = to
		}
	}
	return longest
}

// ruleOutOutage returns an error if the model is down. Otherwise it runs again
// the points that an outage, now over, may have failed. It returns those that still fail.
func (m *Meter) ruleOutOutage(ctx context.Context, points [][]float64, failed []int, out [][]float64) ([]int, error) {
	known := m.knownPoint(points, out)
	if len(failed) == 0 || known == nil {
		return failed, nil
	}
	stretch, wasDown := longestStretch(failed), false
	if failed[len(failed)-1] == len(points)-1 {
		var err error
		if wasDown, err = m.control(ctx, known); err != nil {
			return nil, err
		}
	}
	if !wasDown && len(stretch) >= suspiciousStretch {
		before := m.Ledger.Runs
		again, err := m.attempt(ctx, points, stretch[len(stretch)/2:][:1], out)
		if err != nil {
			return nil, err
		}
		wasDown = len(again) == 0 && m.Ledger.Runs > before
	}
	if !wasDown {
		return failed, nil
	}
	var unanswered []int
	for _, i := range failed {
		if out[i] == nil {
			unanswered = append(unanswered, i)
		}
	}
	return m.attempt(ctx, points, unanswered, out)
}

// knownPoint returns a point at which the model has run, if there is one.
func (m *Meter) knownPoint(points, out [][]float64) []float64 {
	if m.Ledger.Best.OK() {
		return m.Ledger.Best.Point
	}
	for i, residuals := range out {
		if residuals != nil {
			return points[i]
		}
	}
	return nil
}

// control runs the model at a known point until it succeeds, and reports whether
// it failed first. If it keeps failing, the model is down.
func (m *Meter) control(ctx context.Context, known []float64) (wasDown bool, err error) {
	atRandom := float64(m.Ledger.Rescued+1) / float64(m.Ledger.Rescued+m.Ledger.Runs-m.Ledger.Failed+2)
	tries := min(max(int(math.Ceil(math.Log(falseAlarm)/math.Log(atRandom))), leastControls), mostControls)
	earlier, earlierReason := m.failure, m.reason
	for try := range tries {
		before := m.Ledger.Runs
		failed, err := m.attempt(ctx, [][]float64{known}, []int{0}, make([][]float64, 1))
		if err == nil && m.Ledger.Runs == before { // a reused run says nothing of the model's state
			failed, err = m.attempt(ctx, [][]float64{known}, []int{0}, make([][]float64, 1))
		}
		if err != nil || len(failed) == 0 {
			m.failure, m.reason = earlier, earlierReason
			m.Ledger.Rescued += min(try, 1)
			return try > 0, err
		}
	}
	return true, m.Model.Blame(known[:m.Density.Parameters()], OutageError{m.reason})
}
