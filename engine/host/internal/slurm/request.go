package slurm

import "strings"

// request is what the user's own words for srun ask for each worker.
type request struct {
	words []string
	// withoutSizes are the words that say nothing of CPUs or GPUs.
	withoutSizes []string

	cpus, gpus     int
	namesResources bool // GPUs, or other generic ones
	namesMemory    bool
	// placesSteps means that the user has taken the layout in hand.
	placesSteps bool
}

func parseRequest(words []string) request {
	r := request{words: words}
	for len(words) > 0 {
		name, value, length := firstOption(words)
		option := words[:length]
		words = words[length:]
		switch name {
		case "-c", "--cpus-per-task":
			r.cpus = number(value)
			continue
		case "-G", "--gpus", "--gpus-per-task", "--gpus-per-node":
			r.namesResources, r.gpus = true, countOf(value)
			continue
		case "--gres":
			r.namesResources = true
			for resource := range strings.SplitSeq(value, ",") {
				if kind, _, _ := strings.Cut(resource, ":"); kind == "gpu" {
					r.gpus += countOf(resource)
				}
			}
			continue
		case "--mem", "--mem-per-cpu", "--mem-per-gpu":
			r.namesMemory = true
		case "-w", "--nodelist", "-x", "--exclude", "-r", "--relative", "--overlap", "--het-group", "--jobid",
			"--cpus-per-gpu", "--tres-per-task":
			r.placesSteps = true
		}
		r.withoutSizes = append(r.withoutSizes, option...)
	}
	return r
}

// firstOption reads any of --name=value, --name value, -nvalue and -n value. It
// also returns the number of words that this takes.
func firstOption(words []string) (name, value string, length int) {
	name, value, _ = strings.Cut(words[0], "=")
	if isShort := len(name) > 2 && name[0] == '-' && name[1] != '-'; isShort {
		name, value = words[0][:2], words[0][2:]
	}
	if value != "" || len(words) == 1 || strings.HasPrefix(words[1], "-") {
		return name, value, 1
	}
	return name, words[1], 2
}

// countOf reads the count that ends "2", "a100:2" or "gpu:a100:2". Without one it is 1.
func countOf(resource string) int {
	last := resource[strings.LastIndexByte(resource, ':')+1:]
	if last == "0" {
		return 0
	}
	return max(1, number(last))
}
