package worker

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sys/unix"
)

// confine calls start so that the processes that it starts keep to the share's
// CPUs. Where that is not allowed, the kernel spreads them over all.
func (s Share) confine(start func()) {
	var inherited, own unix.CPUSet
	if s.Of <= 1 || unix.SchedGetaffinity(0, &inherited) != nil {
		start()
		return
	}
	for _, cpu := range part(byCore(inherited), s) {
		own.Set(cpu)
	}
	runtime.LockOSThread() // a child inherits the CPUs of the thread that starts it
	defer runtime.UnlockOSThread()
	_ = unix.SchedSetaffinity(0, &own)
	start()
	_ = unix.SchedSetaffinity(0, &inherited)
}

// byCore lists CPUs with the hyperthreads of each core side by side.
func byCore(set unix.CPUSet) (cpus []int) {
	core := map[int]int{} // named by its first CPU
	for cpu := 0; len(cpus) < set.Count(); cpu++ {
		if !set.IsSet(cpu) {
			continue
		}
		first := cpu
		siblings, _ := os.ReadFile(fmt.Sprintf("/sys/devices/system/cpu/cpu%d/topology/thread_siblings_list", cpu))
		_, _ = fmt.Sscanf(string(siblings), "%d", &first) // without the file, each CPU is a core
		cpus, core[cpu] = append(cpus, cpu), first
	}
	slices.SortStableFunc(cpus, func(a, b int) int { return cmp.Compare(core[a], core[b]) })
	return cpus
}
