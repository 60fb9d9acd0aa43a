package slurm

import "strings"

// Refused reports whether a failure quotes an srun that got no job step. The
// simulator never ran then, so the failure says nothing about its point.
func Refused(err error) bool {
	return strings.Contains(err.Error(), "srun: error: Unable to create step for job") ||
		strings.Contains(err.Error(), "srun: error: Unable to confirm allocation for job")
}

// remedies go with words that srun prints.
var remedies = []struct{ words, remedy string }{
	{"Step limit reached", "The job has used all the steps that Slurm's MaxStepCount allows: resume in a new job, or requeue this one"},
	{"Requested nodes are busy", busy},
	{"step creation temporarily disabled", busy},
	{"unrecognized option '--exact'", tooOld},
	{"unrecognized option '--overlap'", tooOld},
}

const (
	busy = "Other steps hold the job's CPUs, GPUs or memory: start dfgmvi itself without srun, " +
		"and ask for no more in model.launcher than the job has for each worker"
	tooOld = `launcher "slurm" needs Slurm 20.11.3 or later: ` +
		`for an older one, try ["srun", "--nodes=1", "--ntasks=1", "--exclusive", "--unbuffered"], and set model.workers`
)

// Remedy returns a line to add to a failure that quotes srun, or nothing.
func Remedy(err error) string {
	for _, known := range remedies {
		if strings.Contains(err.Error(), known.words) {
			return "\n" + known.remedy
		}
	}
	return ""
}
