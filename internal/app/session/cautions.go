package session

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/residuals"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// The warnings of this file are about what the engine cannot see: the model's
// files and programs, and the data in natural units.

// caution adds a finding to a result.
func caution(posterior *store.Posterior, code, format string, args ...any) {
	posterior.Verdict.Add(code, fmt.Sprintf(format, args...))
}

// noteRebuiltModel compares the model's programs with those of the runs so far.
// The checkpoint keeps its warning for every later result.
func (r *run) noteRebuiltModel() {
	now := describePrograms(r.model.Problem)
	runs := r.state.Runs() + r.recorder.waiting()
	if changed := r.origin.Programs.changed(now); len(changed) > 0 && runs > 0 {
		warning := fmt.Sprintf("The model's program (%s) was rebuilt or edited after %s, so the result may mix two models. "+
			"Unless it gives the same outputs as before, start afresh with --overwrite.", strings.Join(changed, ", "), summary.Plural(runs, "model run"))
		r.console.Log.Warn().Msg(warning)
		r.origin.Rebuilds = append(r.origin.Rebuilds, warning)
	}
	r.origin.Programs = now
}

// noteEditedModel warns of an edit to the model's files or programs during the
// run. A worker that started after it has run another model than the rest.
func (r *run) noteEditedModel(posterior *store.Posterior) {
	now, err := describeModel(r.model.Pool.Description(), r.model.Problem.Dir, r.folder.dir)
	changes := r.origin.Model.Changes(now)
	if err != nil {
		changes = []string{err.Error()}
	}
	if r.stepped {
		for _, name := range r.origin.Programs.changed(describePrograms(r.model.Problem)) {
			changes = append(changes, name+" has changed")
		}
	}
	if len(changes) > 0 {
		caution(posterior, "model_changed", "The model was edited while it ran, so the result may mix two versions of it: %s. Run again with the files left alone.", strings.Join(changes, "; "))
	}
}

// noteDeafModel warns of a model that ignores its parameters, as when a template
// fills a file that the program does not read. Every other check passes then.
func noteDeafModel(posterior *store.Posterior) {
	moved := false
	for i, prediction := range posterior.Predictions {
		if !slices.Equal(prediction, posterior.Predictions[0]) {
			return
		}
		moved = moved || !slices.Equal(posterior.Draws[i], posterior.Draws[0])
	}
	if moved {
		caution(posterior, "no_effect", "The model gave the same outputs at every draw, so the data do not tell these parameter values apart. Use 'dfgmvi check' to see whether the values reach the model.")
	}
}

// DoubtsOfData returns a warning of any observations that look like fillers.
func DoubtsOfData(bound *target.Bound) []string {
	fillers := bound.Fillers()
	if len(fillers) == 0 {
		return nil
	}
	first, others := fillers[0], ""
	var names []string
	for _, o := range fillers[1:] {
		names = append(names, o.Name)
	}
	if len(names) > 0 {
		others = " So do " + suggest.List(names) + "."
	}
	return []string{fmt.Sprintf("The observation %q is %v, which looks like a filler for a missing value, but is fitted as a measurement.%s "+
		"To skip it, leave it empty or set no_data = [%[2]v] under [observations].", first.Name, first.Value, others)}
}

// reuseAdvice holds no path, since a result may be moved, and equal runs give equal files.
const reuseAdvice = "dfgmvi run PROBLEM --reuse THIS_FOLDER --out NEW_FOLDER"

// noteResiduals adds what the best fit's residuals say of the stated noise.
func noteResiduals(posterior *store.Posterior) {
	findings := residuals.Check(posterior)
	for i, finding := range findings {
		if i == len(findings)-1 {
			finding.Text += " After a change to the noise, the model runs so far still count: " + reuseAdvice
		}
		posterior.Verdict.Add(finding.Code, finding.Text)
	}
}
