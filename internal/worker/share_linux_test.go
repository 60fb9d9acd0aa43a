package worker

import (
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestSharesHaveOneSize(t *testing.T) {
	for workers, want := range map[int]string{1: "abcd", 2: "ab cd", 3: "a b c", 6: "a a b c c d"} {
		var parts []string
		for i := range workers {
			parts = append(parts, string(part([]byte("abcd"), Share{i, workers})))
		}
		if got := strings.Join(parts, " "); got != want {
			t.Errorf("among %d: got %q, want %q", workers, got, want)
		}
	}
}

func TestOnlyOneLevelOfGPUsIsNarrowed(t *testing.T) {
	t.Setenv("GPU_DEVICE_ORDINAL", "")
	t.Setenv("ZE_AFFINITY_MASK", "")
	t.Setenv("ROCR_VISIBLE_DEVICES", "0,1")
	for cuda, want := range map[string]string{"0,1": "CUDA_VISIBLE_DEVICES=1", "": "ROCR_VISIBLE_DEVICES=1"} {
		t.Setenv("CUDA_VISIBLE_DEVICES", cuda)
		if got := (Share{1, 2}).gpuEnvironment(); !slices.Equal(got, []string{want}) {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestSharesKeepToTheirCPUs(t *testing.T) {
	cpus := runtime.NumCPU()
	if cpus < 2 {
		t.Skip("this needs two CPUs")
	}
	allowed := func(s Share) (list string) {
		s.confine(func() {
			out, err := exec.Command("sed", "-n", `s/^Cpus_allowed_list:\s*//p`, "/proc/self/status").Output()
			if err != nil {
				t.Fatal(err)
			}
			list = strings.TrimSpace(string(out))
		})
		return list
	}
	whole := allowed(Share{})
	first, err1 := strconv.Atoi(allowed(Share{0, cpus}))
	last, err2 := strconv.Atoi(allowed(Share{cpus - 1, cpus}))
	if err1 != nil || err2 != nil || first == last {
		t.Errorf("two shares of one CPU have %d and %d: %v, %v", first, last, err1, err2)
	}
	if after := allowed(Share{}); after != whole {
		t.Errorf("later processes have the CPUs %s of %s", after, whole)
	}
}
