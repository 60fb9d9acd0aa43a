package system

import "time"

// Activity is what a process and its descendants are doing.
type Activity int

const (
	// Unknown is all that can be said elsewhere than on Linux.
	Unknown Activity = iota
	// Busy processes compute, wait for a disk, or are ending.
	Busy
	// Asleep processes wait for something that may come, such as a time or a server's reply.
	Asleep
	// Stuck processes wait only for each other and for their input.
	Stuck
)

// Stillness returns a function that tells the activity, and for how long its calls
// have found that no thread has run.
func (w *Watch) Stillness() func() (Activity, time.Duration) {
	var since time.Time
	var before string
	return func() (Activity, time.Duration) {
		activity, progress := w.activity()
		if activity <= Busy || progress != before {
			since, before = time.Now(), progress
		}
		return activity, time.Since(since)
	}
}
