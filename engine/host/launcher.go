package host

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

// launchCommand returns the command that starts a relay, or nil for this
// machine, and the number of workers that the launcher suggests, or zero.
func launchCommand(launcher []string, dir string) (command []string, workers int, err error) {
	if len(launcher) == 0 {
		return nil, 0, nil
	}
	command = slices.Clone(launcher)
	if launcher[0] == "slurm" {
		if os.Getenv("SLURM_JOB_ID") == "" {
			return nil, 0, fault.Inputf(`launcher "slurm" works only inside an allocation: start dfgmvi through sbatch or salloc`)
		}
		command, workers = append(srun(), launcher[1:]...), slurmTasks()
	}
	if command[0], err = findProgram("launcher", command[0], dir); err != nil {
		return nil, 0, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, 0, err
	}
	if filepath.Base(command[0]) == "ssh" { // it hands its arguments to a shell
		self = "'" + strings.ReplaceAll(self, "'", `'\''`) + "'"
	}
	return append(command, self, "relay"), workers, nil
}

// srun returns the command for a step that takes one task's share of the
// allocation, on whichever node has it free.
func srun() []string {
	command := []string{
		"srun", "--nodes=1", "--ntasks=1", "--exact",
		"--unbuffered", // without it, messages stall
		"--job-name=dfgmvi-worker",
		"--export=ALL",
	}
	// Since Slurm 22.05, srun does not inherit this from the job.
	if cpus := os.Getenv("SLURM_CPUS_PER_TASK"); cpus != "" {
		command = append(command, "--cpus-per-task="+cpus)
	}
	// Otherwise the first step on a node claims all of the job's --mem, and the
	// others wait for it.
	if os.Getenv("SLURM_MEM_PER_CPU") == "" {
		command = append(command, "--mem=0")
	}
	return command
}

// slurmTasks counts the allocation's tasks. SLURM_NTASKS is set only when the
// job asked for a number; SLURM_TASKS_PER_NODE reads like "16(x2),8".
func slurmTasks() int {
	if tasks, err := strconv.Atoi(os.Getenv("SLURM_NTASKS")); err == nil && tasks > 0 {
		return tasks
	}
	total := 0
	for group := range strings.SplitSeq(os.Getenv("SLURM_TASKS_PER_NODE"), ",") {
		each, repeat, _ := strings.Cut(strings.TrimSuffix(group, ")"), "(x")
		tasks, _ := strconv.Atoi(each)
		nodes, _ := strconv.Atoi(repeat)
		total += max(tasks, 0) * max(nodes, 1)
	}
	return total
}
