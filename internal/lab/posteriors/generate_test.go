package posteriors

import (
	"math"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// This also notices references that were not remade after a change of the kinds.
func TestGeneratedReferencesAgreeWithQuadrature(t *testing.T) {
	const reach = 5.0
	checked := 0
	for seed := range uint64(storedGenerated) {
		p := Generate(seed)
		if p.Target.Dim() > 2 {
			continue
		}
		if o, ok := p.Target.Model.(*outage); ok {
			p.Target.Model = o.model
		}
		d, side := density(p.Target), []int{20000, 400}[p.Target.Dim()-1]
		x, logCell := make([]float64, len(d.SD)), 0.0
		for _, sd := range d.SD {
			logCell += math.Log(2 * reach * sd / float64(side))
		}
		var logs, first []float64
		for i := range int(math.Pow(float64(side), float64(len(x)))) {
			for j := range x {
				x[j] = d.Mean[j] + d.SD[j]*reach*(2*(float64(i%side)+0.5)/float64(side)-1)
				i /= side
			}
			logs, first = append(logs, d.Log(x)), append(first, x[0])
		}
		total, mean := linalg.LogSumExp(logs), 0.0
		for i, v := range logs {
			mean += math.Exp(v-total) * first[i]
		}
		near(t, p.Name+"'s log evidence", p.Reference.Evidence.Log, total+logCell, 0.03)
		near(t, p.Name+"'s first mean", p.Reference.Mean[0], mean, 0.03*p.Reference.SD[0])
		checked++
	}
	if checked < 10 {
		t.Errorf("only %d problems were small enough to check", checked)
	}
}

func TestAnOutageFailsItsStretchOfRunsInEveryFreshProblem(t *testing.T) {
	for range 2 {
		target := Generate(10).Target
		o, failed := target.Model.(*outage), []int(nil)
		for first := 0; first < o.to+7; first += 7 {
			runs, err := o.Evaluate(t.Context(), slices.Repeat([][]float64{target.Start.Mean}, 7))
			if err != nil {
				t.Fatal(err)
			}
			for i, run := range runs {
				if run.Err != nil {
					failed = append(failed, first+i)
				}
			}
		}
		if len(failed) != o.to-o.from || failed[0] != o.from || failed[len(failed)-1] != o.to-1 {
			t.Errorf("runs %v failed, want %d to %d", failed, o.from, o.to-1)
		}
	}
}

func TestExpandsGroupsAndRanges(t *testing.T) {
	got, err := Expand("lynx", "generated:3-4", "Boehm")
	if want := []string{"lynx-hare", "lynx-hare-noise", "generated:3", "generated:4", "Boehm"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
	for _, bad := range []string{"generated:4-3", "generated:", "7", "membran"} {
		if _, err := Expand(bad); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}
