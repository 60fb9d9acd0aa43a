package worker

import "github.com/dfgmvi/dfgmvi/internal/base/system"

const (
	// filesPerWorker are held open here: pipes, a socket, handles on two
	// processes, and one more while the worker starts.
	filesPerWorker = 7
	// spawnsAtOnce bounds the further dozen that starting a process takes for a moment.
	spawnsAtOnce = 4
	// spareFiles are for those, and for saving results.
	spareFiles = 128
)

var spawning = make(chan struct{}, spawnsAtOnce)

// FilesNeeded is the limit on open files under which so many workers can run.
func FilesNeeded(workers int) int { return spareFiles + filesPerWorker*workers }

// MostWorkers is how many this process's limit on open files allows.
func MostWorkers() int { return max(1, (system.MostFiles()-spareFiles)/filesPerWorker) }
