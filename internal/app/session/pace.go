package session

import "time"

// pace spaces a recurring save so that it takes a fixed share of the time: a
// slow model saves after every step, and a quick one hardly notices.
type pace struct {
	next  time.Time
	spent time.Duration
}

const (
	workPerSave  = 60 // times as long as the last save took
	minSavePause = 200 * time.Millisecond
)

func (p *pace) due() bool { return time.Now().After(p.next) }

// time counts a save that began at start and has just ended.
func (p *pace) time(start time.Time) {
	took := time.Since(start)
	p.spent += took
	p.next = time.Now().Add(max(minSavePause, workPerSave*took))
}
