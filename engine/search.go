package engine

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// searchState is a multi-start search for the modes.
type searchState struct {
	// Queue holds the starts that the survey chose and no descent has used.
	Queue [][]float64 `column:"queue"`
	// Barren says that the latest survey found none.
	Barren  bool      `column:"barren"`
	Started int       `column:"started"`
	Active  []descent `column:"active"`
	Optima  []optimum `column:"optima"`
	// Cut says that the cap ended the search.
	Cut bool `column:"cut"`
}

// leastStarts makes it unlikely to miss one of two modes with equal basins.
func (a auto) leastStarts() int {
	if a.target.Start.Dim() > 20 {
		return 12
	}
	return 16
}

func (a auto) mostStarts() int { return min(max(2000/a.target.Start.Dim(), 16), 200) }

// wantedStarts returns how many descents to add now. With w modes found by N
// descents, the expected share of basins still unseen is w(w+1) / N(N-1)
// (Boender and Rinnooy Kan, 1987), and a mode found only once is a sign of
// others. Only descents that reached a mode with mass count. A fit worse than
// the noise allows takes more of them to be believed.
func (a auto) wantedStarts(s *state) int {
	search := s.Auto.Search
	wanted := a.leastStarts() - search.Started
	if wanted <= 0 && len(search.Active) <= 2 {
		c := a.census(search.Optima)
		w, hits := float64(c.modes), c.hits+len(search.Active)
		unseen := w*(w+1) > 0.03*float64(hits*(hits-1)) || c.once > 0 && hits < 40
		if unseen || hits < a.leastStarts()*3/4 || !a.target.fits(s.Best) && hits < 3*a.leastStarts() {
			wanted = min(8, a.mostStarts()-search.Started)
		}
	}
	if search.Barren {
		wanted = min(wanted, len(search.Queue))
	}
	return wanted
}

// searchBudget returns the runs that the search may still use: under half of
// the cap once it has a good fit, since nothing else matters until then.
func (a auto) searchBudget(s *state) int {
	share := 0.5
	if !a.target.fits(s.Best) || len(s.Auto.Search.Optima) == 0 {
		share = 0.85
	}
	return a.share(share) - s.Tally.Runs
}

// search takes one step of every descent, and returns the misfits of the
// mixture that it leaves.
func (a auto) search(ctx context.Context, s *state, model *meter, rng *rand.Rand) ([]float64, error) {
	search, perStep := &s.Auto.Search, a.target.Start.Dim()+2
	// A few descents that finish are worth more than many that are cut off.
	affordable := a.searchBudget(s)/(10*perStep) - len(search.Active)
	if search.Started == 0 {
		affordable = max(affordable, 1)
	}
	if count := min(a.wantedStarts(s), affordable); count > 0 {
		if len(search.Queue) == 0 {
			s.Auto.Stage = stageSurvey
			return nil, a.survey(ctx, s, model, rng)
		}
		if err := a.launch(ctx, s, model, count); err != nil {
			return nil, err
		}
	}
	// Far from the data, F and its rounding errors are larger than they will be.
	if p := s.Auto.Precision; p.Level == 0 || p.Level > 30*level(a.target.scaled(s.Best.Point, s.Best.Residuals)) {
		if err := a.probeBest(ctx, s, model, rng); err != nil {
			return nil, err
		}
	}
	moving := min(len(search.Active), max(0, a.searchBudget(s)/perStep))
	if err := a.stepBest(ctx, s, model, moving); err != nil {
		return nil, err
	}

	modes := a.massive(a.withUnfinished(*search))
	if len(modes) > 0 {
		s.Mixture = a.laplace(modes)
	}
	more := len(search.Active) > 0 || a.wantedStarts(s) > 0
	if search.Cut = more && moving == 0 && (len(search.Active) > 0 || affordable <= 0); !more || search.Cut {
		s.Auto.Stage, s.Auto.Iterate = stageIterate, iterateState{}
	}
	return each(len(modes), func(k int) float64 { return a.target.misfit(modes[k].At) }), nil
}

// probeBest measures the precision at the best point, in the frame of the
// descent that stands there, or else in the prior's.
func (a auto) probeBest(ctx context.Context, s *state, model *meter, rng *rand.Rand) error {
	if best := a.withUnfinished(s.Auto.Search); len(best) > 0 && best[0].Steps > 1 {
		return a.probe(ctx, s, model, rng, best[0].At, best[0].frame(a.target.Start.Dim()), 4, 16)
	}
	return a.probe(ctx, s, model, rng, s.Best, a.target.Start, 0.1, 30)
}

// launch starts descents from the head of the queue.
func (a auto) launch(ctx context.Context, s *state, model *meter, count int) error {
	search := &s.Auto.Search
	count = min(count, len(search.Queue))
	starts, err := a.samples(ctx, s, model, search.Queue[:count], true)
	if err != nil {
		return err
	}
	search.Queue, search.Started, search.Active = search.Queue[count:], search.Started+count, slices.Clip(search.Active)
	for _, start := range starts {
		if start.ok() {
			search.Active = append(search.Active, descent{
				At: start.kept(), Frame: a.target.Start.Factor, Radius: math.Sqrt(float64(a.target.Start.Dim())),
			})
		}
	}
	return nil
}

// stepBest moves the count best descents, and retires those that have reached
// an optimum or are too slow to reach one that matters.
func (a auto) stepBest(ctx context.Context, s *state, model *meter, count int) error {
	search := &s.Auto.Search
	active := pick(search.Active, ranked(len(search.Active), func(i int) float64 { return search.Active[i].At.Energy }))
	trials, err := a.descend(ctx, s, model, active[:count])
	if err != nil {
		return err
	}
	patience := 100.0
	if a.target.fits(s.Best) {
		patience = 20
	}
	search.Active = active[count:]
	for _, t := range trials {
		gap := t.best.Energy - s.Best.Energy
		next, finished := a.next(t, gap > negligibleEnergy && t.fall*patience < gap, 300)
		if !search.absorb(next, finished, a.target.Start.Dim()) {
			search.Active = append(slices.Clip(search.Active), next)
		}
	}
	return nil
}
