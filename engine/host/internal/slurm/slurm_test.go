package slurm

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

// TestSlurmHardware in engine/host tries the plans on a real Slurm.

func TestExpandCounts(t *testing.T) {
	if got := expandCounts("16(x2),8"); !slices.Equal(got, []int{16, 16, 8}) {
		t.Errorf("got %v", got)
	}
}

func TestParseResources(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "0 []",
		"gpu:2(IDX:0-1)":                       "2 []",
		"gpu:a100:3(IDX:0,2-3),nic(CNT:1)":     "3 [nic:1]",
		"gpu:k80:1(IDX:0),gpu:2080:2(IDX:1-2)": "3 []",
		"gpu:1g.10gb:1(IDX:4)":                 "1 []",
		"disk:fast(CNT:50),tag(CNT:0)":         "0 [disk:50]",
	} {
		if got := fmt.Sprint(parseResources(text)); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestParseRequest(t *testing.T) {
	for words, want := range map[string]request{
		"-c4 -v --gpus-per-task a100:2": {cpus: 4, gpus: 2, namesResources: true, withoutSizes: []string{"-v"}},
		"-c 4 --gres=nic,gpu":           {cpus: 4, gpus: 1, namesResources: true},
		"--gres=none":                   {namesResources: true},
		"--gres=gpu:0":                  {namesResources: true},
		"--mem-per-cpu 1G":              {namesMemory: true, withoutSizes: []string{"--mem-per-cpu", "1G"}},
		"-xone":                         {placesSteps: true, withoutSizes: []string{"-xone"}},
	} {
		want.words = strings.Fields(words)
		if diff := cmp.Diff(want, parseRequest(want.words), cmp.AllowUnexported(request{})); diff != "" {
			t.Errorf("%s: %s", words, diff)
		}
	}
}

func TestEveryTaskGetsAPlaceOfItsOwn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := Allocation{TasksAsked: true, CPUsPerTask: rapid.IntRange(1, 5).Draw(t, "cpus")}
		threads, mostGPUs := rapid.IntRange(1, 4).Draw(t, "threads"), rapid.IntRange(0, 8).Draw(t, "most GPUs")
		for i, tasks := range rapid.SliceOfN(rapid.IntRange(1, 9), 1, 4).Draw(t, "tasks") {
			cores := (tasks*a.CPUsPerTask + threads - 1) / threads
			gpus := rapid.IntRange(min(1, mostGPUs), mostGPUs).Draw(t, "GPUs")
			a.Nodes = append(a.Nodes, Node{Name: fmt.Sprint("n", i), Tasks: tasks, CPUs: cores * threads, CPUsPerCore: threads, GPUs: gpus})
			a.Tasks += tasks
		}
		plan := NewPlan(a, nil, 0)
		if len(plan.Steps) != a.Tasks || plan.Shortfall != "" {
			t.Fatalf("%d steps for %d tasks: %s", len(plan.Steps), a.Tasks, plan.Shortfall)
		}
		if threads == 1 && mostGPUs == 0 && plan.Sharing != "" {
			t.Fatalf("plain nodes are shared, since %s", plan.Sharing)
		}
		if plan.Sharing == "" {
			return
		}
		for _, n := range a.Nodes {
			var shares []int
			for _, step := range plan.Steps {
				if slices.Contains(step.Options, "--nodelist="+n.Name) && step.Share.Of == n.Tasks {
					shares = append(shares, step.Share.Index)
				}
			}
			if len(slices.Compact(shares)) != n.Tasks || shares[n.Tasks-1] != n.Tasks-1 {
				t.Fatalf("%+v has the shares %v", n, shares)
			}
		}
	})
}

func TestNumberOfWorkers(t *testing.T) {
	node := Node{Name: "n", Tasks: 1, CPUs: 16, CPUsPerCore: 2}
	oneTask := Allocation{Nodes: []Node{node}, Tasks: 1, TasksAsked: true, CPUsPerTask: 16}
	node.Tasks, node.GPUs = 16, 4
	wholeNode := Allocation{Nodes: []Node{node}, Tasks: 16}
	for _, c := range []struct {
		name         string
		allocation   Allocation
		words        string
		wanted, want int
	}{
		{"more than fit", oneTask, "", 16, 1},
		{"smaller than a task", oneTask, "-c1", 16, 16},
		{"placed by the user", oneTask, "--overlap", 16, 16},
		{"a node with GPUs", wholeNode, "", 0, 4},
		{"nodes unknown", Allocation{Tasks: 7}, "", 0, 7},
	} {
		plan := NewPlan(c.allocation, strings.Fields(c.words), c.wanted)
		if len(plan.Steps) != c.want || (plan.Shortfall != "") != (c.want < c.wanted) {
			t.Errorf("%s: %d workers, want %d: %s", c.name, len(plan.Steps), c.want, plan.Shortfall)
		}
	}
}

func TestRefusals(t *testing.T) {
	if Refused(errors.New("srun: error: one: task 0: Exited with exit code 1")) {
		t.Error("a simulator that failed under srun was taken for a refusal")
	}
	if remedy := Remedy(errors.New("srun: unrecognized option '--exact'")); !strings.Contains(remedy, "20.11.3") {
		t.Errorf("for an old Slurm, the remedy is %q", remedy)
	}
}
