package worker

import (
	"os"
	"strings"
)

// Share is a worker's part of the CPUs and GPUs that it inherits together with
// others: the Index-th Of so many, from zero. The zero value is the whole.
type Share struct{ Index, Of int }

// part returns the share's items, or one that it has in common with others.
// All parts have one size, since a model's bits may depend on its number of threads.
func part[T any](items []T, s Share) []T {
	if s.Of <= 1 || len(items) == 0 {
		return items
	}
	first := s.Index * len(items) / s.Of
	return items[first : first+max(1, len(items)/s.Of)]
}

// gpuEnvironment narrows the variables by which Slurm hands GPUs to a step.
func (s Share) gpuEnvironment() (environment []string) {
	names := []string{"CUDA_VISIBLE_DEVICES", "GPU_DEVICE_ORDINAL", "ZE_AFFINITY_MASK"}
	// On AMD's GPUs the first two count within this one, so only one level may be narrowed.
	if os.Getenv(names[0]) == "" && os.Getenv(names[1]) == "" {
		names = append(names, "ROCR_VISIBLE_DEVICES")
	}
	for _, name := range names {
		if gpus := os.Getenv(name); gpus != "" {
			environment = append(environment, name+"="+strings.Join(part(strings.Split(gpus, ","), s), ","))
		}
	}
	return environment
}
