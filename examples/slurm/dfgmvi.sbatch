#!/bin/bash
# Usage: sbatch [OPTIONS] dfgmvi.sbatch PROBLEM [flags of 'dfgmvi run']
#
# Calibrates with one worker for each task. Shortly before the time limit, or at
# Slurm's limit on job steps, it saves and requeues itself, and the next job goes
# on where this one stopped.
# OPTIONS override the lines below.
#
#SBATCH --job-name=dfgmvi
#SBATCH --ntasks=64
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
# The job outlives the loss of any node but its first:
#SBATCH --no-kill

# A model run longer than the time limit would otherwise requeue for ever.
most_restarts=50

dfgmvi run --resume --set model.launcher=slurm "$@" &
run=$!

# A signal ends the wait, so the run is waited for again while it saves.
trap 'time_is_up=yes; kill -USR1 $run' USR1
wait $run
status=$?
if [ -n "${time_is_up:-}" ]; then
	wait $run
	status=$?
fi

was_interrupted() { [ $status = $((128 + $(kill -l USR1))) ]; }

# A job may start only so many steps, and a requeued one counts afresh.
ran_out_of_steps() {
	[ $status = 1 ] &&
		srun --overlap --immediate=10 --nodes=1 --ntasks=1 --mem=0 --gres=none true 2>&1 | grep -q "Step limit reached"
}

if [ "${SLURM_RESTART_COUNT:-0}" -lt $most_restarts ] && { was_interrupted || ran_out_of_steps; }; then
	scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
