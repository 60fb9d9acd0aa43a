package host

import "github.com/rs/zerolog"

// turnout tells the user how many workers really started, and why others did not.
type turnout struct {
	log   zerolog.Logger
	limit int
	// launched workers are paid for whether they work or not, so good news is told too.
	launched bool

	most        int // at once
	lastFailure error
	concluded   bool
}

func newTurnout(config Config) turnout {
	return turnout{log: config.Log, limit: config.Workers, launched: len(config.Launcher) > 0, most: 1}
}

// count takes the number of workers running, after one has arrived.
func (t *turnout) count(running int) {
	if running <= t.most {
		return
	}
	t.most = running
	if running == t.limit && (t.launched || t.lastFailure != nil) {
		t.log.Info().Msgf("All %d workers have started", t.limit)
	}
}

// conclude accounts for the workers that never came, of which some may still be starting.
func (t *turnout) conclude(starting int) {
	if t.concluded || t.most == t.limit {
		return
	}
	t.concluded = true
	switch {
	case t.lastFailure != nil:
		t.log.Warn().Msgf("Only %d of %d workers ran at once. The last that did not start: %v", t.most, t.limit, t.lastFailure)
	case t.launched && starting > 0:
		t.log.Info().Msgf("Only %d of %d workers ran at once: %d more were still queued or starting at the end", t.most, t.limit, starting)
	case t.launched:
		t.log.Info().Msgf("Only %d of %d workers were started: there was never work for more", t.most, t.limit)
	}
}
