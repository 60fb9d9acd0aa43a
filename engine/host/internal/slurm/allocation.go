// Package slurm lays workers out in a Slurm allocation, as job steps of one
// task, and explains Slurm's refusals.
package slurm

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
)

// Allocation is what a job holds.
type Allocation struct {
	// Nodes is empty if they could not be found out.
	Nodes []Node
	Tasks int
	// TasksAsked is false where Slurm merely counted the CPUs.
	TasksAsked bool
	// These are zero where the job did not ask.
	CPUsPerTask, CPUsPerGPU int
	MemoryIsPerCPU          bool
}

// Node is the job's part of one node.
type Node struct {
	Name        string
	Tasks, CPUs int
	// CPUsPerCore is above 1 where Slurm counts hyperthreads as CPUs.
	CPUsPerCore int
	GPUs        int
	// OtherResources are the generic ones besides GPUs, such as "nic:1".
	OtherResources []string
}

// Survey describes the job in which this process runs. After an error, all but
// the Nodes are known.
func Survey(ctx context.Context) (Allocation, error) {
	tasks := expandCounts(os.Getenv("SLURM_TASKS_PER_NODE"))
	a := Allocation{
		Tasks:          number(os.Getenv("SLURM_NTASKS")),
		CPUsPerTask:    number(os.Getenv("SLURM_CPUS_PER_TASK")),
		CPUsPerGPU:     number(os.Getenv("SLURM_CPUS_PER_GPU")),
		MemoryIsPerCPU: os.Getenv("SLURM_MEM_PER_CPU") != "",
	}
	if a.CPUsPerTask == 0 {
		a.CPUsPerTask = number(os.Getenv("SRUN_CPUS_PER_TASK"))
	}
	a.TasksAsked = a.Tasks > 0
	if !a.TasksAsked {
		a.Tasks = total(tasks, func(count int) int { return count })
	}
	var err error
	a.Nodes, err = surveyNodes(ctx, tasks)
	return a, err
}

func surveyNodes(ctx context.Context, tasks []int) ([]Node, error) {
	list := os.Getenv("SLURM_JOB_NODELIST")
	names, err := hostnames(ctx, list)
	if err != nil {
		return nil, err
	}
	cpus := expandCounts(os.Getenv("SLURM_JOB_CPUS_PER_NODE"))
	if len(tasks) != len(names) || len(cpus) != len(names) {
		return nil, fmt.Errorf("SLURM_TASKS_PER_NODE and SLURM_JOB_CPUS_PER_NODE do not fit the nodes %s", list)
	}
	cpusPerCore, err := surveyCores(ctx, list)
	if err != nil {
		return nil, err
	}
	resources, err := surveyResources(ctx)
	if err != nil {
		return nil, err
	}
	nodes := make([]Node, len(names))
	for i, name := range names {
		nodes[i] = Node{Name: name, Tasks: tasks[i], CPUs: cpus[i], CPUsPerCore: max(1, cpusPerCore[name])}
		nodes[i].GPUs, nodes[i].OtherResources = parseResources(resources[name])
	}
	return nodes, nil
}

// surveyCores returns the CPUs that a core of each node counts for in this job.
func surveyCores(ctx context.Context, list string) (map[string]int, error) {
	table, err := ask(ctx, "sinfo", "--all", "--noheader", "--Node", "--nodes="+list, "--format=%N %c %X %Y")
	if err != nil {
		return nil, err
	}
	inUse := number(os.Getenv("SLURM_THREADS_PER_CORE")) // as after --hint=nomultithread
	cpusPerCore := map[string]int{}
	for line := range strings.Lines(table) {
		var name string
		var cpus, sockets, cores int
		if _, err := fmt.Sscan(line, &name, &cpus, &sockets, &cores); err != nil {
			return nil, fmt.Errorf("sinfo printed %q: %w", line, err)
		}
		cpusPerCore[name] = cpus / max(1, sockets*cores)
		if inUse > 0 {
			cpusPerCore[name] = min(cpusPerCore[name], inUse)
		}
	}
	return cpusPerCore, nil
}

var (
	asksForResources = regexp.MustCompile(`TresPer\w+=\S*(gres|gpu)`)
	resourcesOfNodes = regexp.MustCompile(`(?m)^ +Nodes=(\S+) CPU_IDs=.* GRES=(\S+)`)
	// A resource reads like gpu:a100:3(IDX:0,2-3), or like nic(CNT:1).
	resource = regexp.MustCompile(`([^:,(]+)[^,(]*?(?::(\d+))?\((?:CNT:(\d+))?[^)]*\)`)
)

// surveyResources returns the generic resources on each node, as Slurm words them.
func surveyResources(ctx context.Context) (map[string]string, error) {
	id := os.Getenv("SLURM_JOB_ID")
	jobs, err := ask(ctx, "scontrol", "--details", "show", "job", id)
	if err != nil {
		return nil, err
	}
	// The id of an array's last job also lists the others.
	_, job, _ := strings.Cut("\n"+jobs, "\nJobId="+id+" ")
	job, _, _ = strings.Cut(job, "\nJobId=")
	resources := map[string]string{}
	if !asksForResources.MatchString(job) {
		return resources, nil // an --exclusive job lists some, but its steps get none
	}
	for _, match := range resourcesOfNodes.FindAllStringSubmatch(job, -1) {
		names, err := hostnames(ctx, match[1])
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			resources[name] = match[2]
		}
	}
	return resources, nil
}

func parseResources(text string) (gpus int, others []string) {
	for _, match := range resource.FindAllStringSubmatch(text, -1) {
		name, count := match[1], max(number(match[2]), number(match[3]))
		if name == "gpu" {
			gpus += count
		} else if count > 0 {
			others = append(others, fmt.Sprint(name, ":", count))
		}
	}
	return gpus, others
}

// hostnames expands a list such as "node[1-3,7]".
func hostnames(ctx context.Context, list string) ([]string, error) {
	names, err := ask(ctx, "scontrol", "show", "hostnames", list)
	return strings.Fields(names), err
}

func ask(ctx context.Context, program string, args ...string) (string, error) {
	var complaint strings.Builder
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w %s", program, err, strings.TrimSpace(complaint.String()))
	}
	return string(out), nil
}

// expandCounts reads "16(x2),8" as 16, 16, 8.
func expandCounts(text string) (counts []int) {
	for group := range strings.SplitSeq(text, ",") {
		count, repeats, _ := strings.Cut(strings.TrimSuffix(group, ")"), "(x")
		for range max(1, number(repeats)) {
			counts = append(counts, number(count))
		}
	}
	return counts
}

// number is zero for anything but a positive whole number.
func number(text string) int {
	value, err := strconv.Atoi(text)
	if err != nil {
		return 0
	}
	return max(0, value)
}

func total[T any](items []T, count func(T) int) (sum int) {
	for _, item := range items {
		sum += count(item)
	}
	return sum
}
