package slurm

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/worker"
)

// Plan says how each worker is started.
//
// Where it can, it leaves the placing to Slurm: each step asks for one worker's
// CPUs and GPUs. But a step takes whole cores and whole GPUs, so where workers
// outnumber those, some would wait for ever. Then the steps of a node overlap,
// each with all that the job has there, and each worker keeps to its share.
type Plan struct {
	Steps []Step
	// Sharing says why steps overlap, if they do.
	Sharing string
	// Shortfall says why there are fewer steps than workers wanted, if there are.
	Shortfall string
}

// Step is the place of one worker.
type Step struct {
	// Options are for srun, whose environment must lack the variables Unset.
	Options, Unset []string
	// Set are variables for the worker, as NAME=VALUE.
	Set   []string
	Share worker.Share
}

// jobWide are variables from which srun would take the whole job's request for the step's.
var jobWide = []string{
	"SLURM_GPUS", "SLURM_GPUS_PER_NODE", "SLURM_GPUS_PER_SOCKET", "SLURM_GPUS_PER_TASK", "SLURM_NTASKS_PER_GPU",
	"SLURM_CPUS_PER_GPU", "SLURM_TRES_PER_TASK",
}

// perTask are variables that would confine an overlapping step to the node's first CPUs or GPU.
var perTask = []string{"SLURM_CPUS_PER_TASK", "SRUN_CPUS_PER_TASK", "SLURM_EXACT", "SLURM_GPU_BIND"}

// NewPlan lays out so many workers, or one for each task if that is zero. The
// words are the user's options for srun.
func NewPlan(a Allocation, words []string, workers int) Plan {
	l := newLayout(a, parseRequest(words), workers)
	room := total(l.Nodes, l.room)
	if room == 0 || l.request.placesSteps { // Slurm then has the last word
		return Plan{Steps: slices.Repeat([]Step{l.separateStep()}, l.workers)}
	}
	var plan Plan
	if room < l.workers {
		plan.Shortfall = l.explainRoom(room)
		l.workers = room
	}
	plan.Sharing = l.reasonToShare()
	if plan.Sharing == "" {
		plan.Steps = slices.Repeat([]Step{l.separateStep()}, l.workers)
	} else {
		plan.Steps = l.overlappingSteps()
	}
	return plan
}

// layout is an allocation with the number and the size of its workers.
type layout struct {
	Allocation
	request request
	workers int
	// cpus and gpus are one worker's. Zero leaves the CPUs to Slurm, and no GPU is a worker's own.
	cpus, gpus int
}

func newLayout(a Allocation, r request, workers int) layout {
	gpus := total(a.Nodes, func(n Node) int { return n.GPUs })
	if gpus > 0 && !a.TasksAsked {
		a.Tasks = min(a.Tasks, gpus) // a worker for each CPU of a whole node would exhaust its GPUs' memory
	}
	l := layout{Allocation: a, request: r, workers: cmp.Or(workers, a.Tasks, 1), gpus: r.gpus}
	if !r.namesResources {
		l.gpus = gpus / max(l.workers, a.Tasks)
	}
	l.cpus = cmp.Or(r.cpus, a.CPUsPerTask, a.CPUsPerGPU*l.gpus)
	return l
}

// room is the most workers that a node takes, if they may share.
func (l layout) room(n Node) int {
	room := n.CPUs / max(1, l.cpus)
	if l.request.cpus == 0 {
		room = max(room, n.Tasks)
	}
	if l.request.gpus > 0 {
		room = min(room, n.GPUs/l.request.gpus)
	}
	return room
}

func (l layout) explainRoom(room int) string {
	has := fmt.Sprintf("CPUs: %d, at %d a worker", total(l.Nodes, func(n Node) int { return n.CPUs }), max(1, l.cpus))
	if l.request.gpus > 0 {
		has += fmt.Sprintf("; GPUs: %d, at %d a worker", total(l.Nodes, func(n Node) int { return n.GPUs }), l.request.gpus)
	}
	return fmt.Sprintf("the job has room for %d of the %d workers (%s): ask Slurm for more, or lower model.workers", room, l.workers, has)
}

// reasonToShare is empty if every worker can have a step to itself.
func (l layout) reasonToShare() string {
	hasGPUs := slices.ContainsFunc(l.Nodes, func(n Node) bool { return n.GPUs > 0 })
	switch {
	case l.hasOtherResources():
		return "the job's generic resources cannot be divided among steps"
	case l.workers == 1:
		return ""
	case hasGPUs && l.gpus == 0 && !l.request.namesResources:
		return "there are fewer GPUs than tasks or workers"
	case total(l.Nodes, l.stepsByCores) < l.workers:
		return "there are too few whole cores for a step each"
	case total(l.Nodes, l.stepsByCoresAndGPUs) < l.workers:
		return "the job's cores and GPUs lie unevenly over its nodes"
	}
	return ""
}

func (l layout) stepsByCores(n Node) int {
	coresPerStep := (max(1, l.cpus) + n.CPUsPerCore - 1) / n.CPUsPerCore
	return n.CPUs / n.CPUsPerCore / coresPerStep
}

func (l layout) stepsByCoresAndGPUs(n Node) int {
	if l.gpus == 0 {
		return l.stepsByCores(n)
	}
	return min(l.stepsByCores(n), n.GPUs/l.gpus)
}

// hasOtherResources reports some that the user's words do not apportion.
func (l layout) hasOtherResources() bool {
	return !l.request.namesResources && total(l.Nodes, func(n Node) int { return len(n.OtherResources) }) > 0
}

// commonOptions are those of every step.
func (l layout) commonOptions() []string {
	options := []string{
		"--nodes=1", "--ntasks=1",
		"--unbuffered", // without it, messages stall
		"--job-name=dfgmvi-worker",
		"--export=ALL",
	}
	// Otherwise the first step on a node claims all of the job's --mem, and the
	// others wait for it. srun takes only one kind of memory option.
	if !l.MemoryIsPerCPU && !l.request.namesMemory {
		options = append(options, "--mem=0")
	}
	return options
}

// separateStep takes one worker's CPUs and GPUs, on whichever node has them free.
func (l layout) separateStep() Step {
	options := append(l.commonOptions(), "--exact")
	// Since Slurm 22.05, srun does not inherit this from the job.
	if l.cpus > 0 && l.request.cpus == 0 {
		options = append(options, fmt.Sprint("--cpus-per-task=", l.cpus))
	}
	if l.gpus > 0 && !l.request.namesResources {
		options = append(options, fmt.Sprint("--gres=gpu:", l.gpus))
	}
	step := Step{Options: append(options, l.request.words...)}
	if l.gpus > 0 || l.request.namesResources {
		step.Unset = jobWide
	}
	return step
}

// overlappingSteps go round the nodes, so that a few workers are spread over them too.
func (l layout) overlappingSteps() []Step {
	seated := make([]int, len(l.Nodes))
	type seat struct{ node, index int }
	var seats []seat
	fill := func(most func(Node) int) {
		for added := true; added; {
			added = false
			for i, n := range l.Nodes {
				if len(seats) < l.workers && seated[i] < most(n) {
					seats = append(seats, seat{i, seated[i]})
					seated[i]++
					added = true
				}
			}
		}
	}
	fill(func(n Node) int { return min(n.Tasks, l.room(n)) })
	fill(l.room)

	steps := make([]Step, len(seats))
	for i, s := range seats {
		steps[i] = l.overlappingStep(l.Nodes[s.node], worker.Share{Index: s.index, Of: seated[s.node]})
	}
	return steps
}

func (l layout) overlappingStep(n Node, share worker.Share) Step {
	options := append(l.commonOptions(), "--overlap", "--nodelist="+n.Name, "--cpu-bind=none")
	resources := slices.Clone(n.OtherResources)
	if n.GPUs > 0 {
		resources = append(resources, fmt.Sprint("gpu:", n.GPUs))
	}
	if len(resources) > 0 {
		options = append(options, "--gres="+strings.Join(resources, ","))
	}
	step := Step{Options: append(options, l.request.withoutSizes...), Unset: slices.Concat(jobWide, perTask), Share: share}
	if l.cpus > 0 {
		step.Set = []string{fmt.Sprint("SLURM_CPUS_PER_TASK=", l.cpus)} // scripts size their threads by it
	}
	return step
}
