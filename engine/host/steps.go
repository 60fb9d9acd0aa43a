package host

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/dfgmvi/dfgmvi/engine/host/internal/slurm"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/worker"
)

// steps starts workers as Slurm job steps, each in a place of the plan.
type steps struct {
	srun, self string

	lock   sync.Mutex
	places []*place
}

type place struct {
	step     slurm.Step
	starting bool
	holder   worker.Worker
	failures int // of starting here, in a row
}

// planSteps makes places for so many workers as wanted and fit, or for the job's tasks.
func planSteps(ctx context.Context, words []string, wanted int, log zerolog.Logger) (*steps, error) {
	if os.Getenv("SLURM_JOB_ID") == "" {
		return nil, fault.Inputf(`launcher "slurm" works only inside an allocation: start dfgmvi through sbatch or salloc`)
	}
	srun, err := findProgram("launcher", "srun", "")
	if err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	allocation, err := slurm.Survey(ctx)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err != nil {
		log.Warn().Msgf("Cannot see the job's cores and GPUs, so some workers may find none free: %v", err)
	}
	plan := slurm.NewPlan(allocation, words, wanted)
	if plan.Shortfall != "" {
		log.Warn().Msgf("Starting fewer workers, since %s", plan.Shortfall)
	}
	if plan.Sharing != "" {
		log.Info().Msgf("The workers of a node share what the job has there, since %s", plan.Sharing)
	}
	s := &steps{srun: srun, self: self}
	for _, step := range plan.Steps {
		s.places = append(s.places, &place{step: step})
	}
	return s, nil
}

// start is a starter, for at most one living worker in each place.
func (s *steps) start(ctx context.Context, spec worker.Spec, show func(string)) (worker.Worker, error) {
	p := s.take()
	if p == nil {
		return nil, errors.New("every place in the Slurm job is taken")
	}
	spec.Share, spec.Environment = p.step.Share, p.step.Set
	w, err := s.launcher(p.step, spec.StartTimeout).Start(ctx, spec, show)
	s.settle(p, w)
	if loss, lost := errors.AsType[*worker.Loss](err); lost {
		return nil, &worker.Loss{Cause: loss.Cause, Reason: loss.Reason + slurm.Remedy(loss)}
	}
	return w, err
}

func (s *steps) launcher(step slurm.Step, startTimeout time.Duration) worker.Launcher {
	limit := launchPatience * startTimeout
	patience := limit - startTimeout // srun gives up first, because only it can tell why
	immediate := fmt.Sprintf("--immediate=%.0f", math.Ceil(patience.Seconds()))
	return worker.Launcher{
		Command: slices.Concat([]string{s.srun, immediate}, step.Options, []string{s.self, "relay"}),
		Unset:   step.Unset,
		Limit:   limit,
	}
}

// take returns the free place that has failed least, and so avoids a node that is down.
func (s *steps) take() (best *place) {
	s.lock.Lock()
	defer s.lock.Unlock()
	for _, p := range s.places {
		if p.starting || p.holder != nil && p.holder.Alive() {
			continue
		}
		if best == nil || p.failures < best.failures {
			best = p
		}
	}
	if best != nil {
		best.starting = true
	}
	return best
}

// settle gives a place to the worker that has started there: nil if none did.
func (s *steps) settle(p *place, w worker.Worker) {
	s.lock.Lock()
	defer s.lock.Unlock()
	p.starting, p.holder = false, w
	p.failures++
	if w != nil {
		p.failures = 0
	}
}
