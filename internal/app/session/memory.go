package session

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
)

// ceiling is the most memory that this process can ever have.
type ceiling struct {
	bytes  float64
	source string
}

// MemoryNeeded estimates a run's peak bytes, the plugins' apart. To the engine's
// it adds the libraries, the collector's slack, and the observations' names and
// sources, which each file and the report copy.
func MemoryNeeded(t engine.Target, method *engine.Method) float64 {
	return float64(method.Cost().Bytes) + 100e6 + 1000*float64(t.Observations) + bytesPerDraw*float64(method.Settings().Draws)
}

// bytesPerDraw is what the file, the summary and the report take for each draw,
// beyond its numbers. With few parameters that is most of it.
const bytesPerDraw = 500

// requireMemory refuses a problem that needs more bytes than there are.
func requireMemory(bytes float64, what, remedy string) error {
	if c := memoryCeiling(); bytes > c.bytes {
		return fault.Inputf("%s needs about %s of memory, but %s %s: %s, or run it with more memory",
			what, FormatBytes(bytes), c.source, FormatBytes(c.bytes), remedy)
	}
	return nil
}

// relaxCollector lets a small heap grow further between collections, until the
// returned function is called. A quick model otherwise collects at every step,
// and spends a tenth of its time on that and on pages given back in between.
// The slack shrinks as the estimate grows, and so stays under 60 MB. A very large
// heap gets less than the usual slack instead.
func relaxCollector(estimate int64) (restore func()) {
	const largeHeap, thriftyPercent = 1e9, 20
	if os.Getenv("GOGC") == "" && estimate > largeHeap {
		// Such a heap is a few vast arrays, which cost the collector nothing to look at.
		before := debug.SetGCPercent(thriftyPercent)
		return func() { debug.SetGCPercent(before) }
	}
	if os.Getenv("GOGC") != "" || memoryCeiling().bytes < float64(estimate)+500e6 {
		return func() {}
	}
	before := debug.SetGCPercent(100 + int(100*min(2, 120e6/float64(estimate))))
	return func() { debug.SetGCPercent(before) }
}

func memoryCeiling() ceiling {
	c := systemCeiling(os.DirFS("/"))
	c.lower(max(1, system.MostAddresses()-reservedAddresses()), "ulimit -v leaves")
	return c
}

// reservedAddresses returns the bytes that count against ulimit -v without being
// in use: the Go runtime and OpenBLAS set aside over a gigabyte.
func reservedAddresses() float64 {
	var size, resident float64
	pages, _ := os.ReadFile("/proc/self/statm") // elsewhere than on Linux, none are known
	_, _ = fmt.Sscan(string(pages), &size, &resident)
	return (size - resident) * float64(os.Getpagesize())
}

func (c *ceiling) lower(bytes float64, source string) {
	if bytes > 0 && bytes < c.bytes {
		*c = ceiling{bytes, source}
	}
}

// systemCeiling reads Linux's limits: the machine's memory, and the control
// groups by which Slurm and containers hand out less. Elsewhere it is infinite.
func systemCeiling(root fs.FS) ceiling {
	read := func(name string) string {
		data, _ := fs.ReadFile(root, name) // a missing file sets no limit
		return strings.TrimSpace(string(data))
	}
	c := ceiling{bytes: math.Inf(1)}
	var kB float64
	if _, err := fmt.Sscanf(read("proc/meminfo"), "MemTotal: %f kB", &kB); err == nil {
		c.lower(1024*kB, "this machine has")
	}
	for line := range strings.SplitSeq(read("proc/self/cgroup"), "\n") {
		_, line, _ = strings.Cut(line, ":")
		controllers, group, _ := strings.Cut(line, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(controllers, "memory") { // version 1
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		// A group is also bound by the limits of those above it.
		for group = path.Join("/", group); ; group = path.Dir(group) {
			if bytes, err := strconv.ParseFloat(read(path.Join(mount, group, file)), 64); err == nil {
				c.lower(bytes, "this job or container is limited to")
			}
			if group == "/" {
				break
			}
		}
	}
	return c
}

// FormatBytes writes a size in MB, GB or TB.
func FormatBytes(bytes float64) string {
	switch {
	case bytes < 1e9:
		return fmt.Sprintf("%.0f MB", math.Ceil(bytes/1e6))
	case bytes < 1e12:
		return fmt.Sprintf("%.1f GB", bytes/1e9)
	default:
		return fmt.Sprintf("%.1f TB", bytes/1e12)
	}
}
