package reuse

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// ensembleName matches the files of pestpp-ies, such as case.3.par.csv and case.3.obs.jcb.
var ensembleName = regexp.MustCompile(`(?i)^(.*\.)(par|obs)(\.(?:csv|jcb|jco|bin))$`)

// partners returns the parameter and observation ensembles that a file is one of.
func partners(path string) (parameters, observations string, paired bool) {
	parts := ensembleName.FindStringSubmatch(filepath.Base(path))
	if parts == nil {
		return path, path, false
	}
	other := map[string]string{"par": "obs", "obs": "par", "PAR": "OBS", "OBS": "PAR"}[parts[2]]
	parameters, observations = path, filepath.Join(filepath.Dir(path), parts[1]+other+parts[3])
	if _, err := os.Stat(observations); err != nil {
		return path, path, false
	}
	if strings.EqualFold(parts[2], "obs") {
		parameters, observations = observations, parameters
	}
	return parameters, observations, true
}

func (p Problem) readTable(path string) (Source, error) {
	parameterNames := p.Spec.ParameterNames()
	if len(parameterNames) == 0 {
		parameterNames = p.Ports.Inputs
	}
	parameterFile, outputFile, paired := partners(path)
	expected := [2][]string{parameterNames, p.Ports.Outputs}
	if !paired {
		expected[0] = slices.Concat(parameterNames, p.Ports.Outputs)
	}
	left, warnings, err := table.File{Path: parameterFile}.Runs(expected[0])
	right := left
	if err == nil && paired {
		var more []string
		right, more, err = table.File{Path: outputFile}.Runs(expected[1])
		warnings = append(warnings, more...)
	}
	if err != nil {
		return Source{}, err
	}

	var given []string
	var columns []int
	for i, at := range runs.Columns(parameterNames, left.Names) {
		if at >= 0 {
			given, columns = append(given, parameterNames[i]), append(columns, at)
		}
	}
	if len(p.Spec.Parameters) == 0 && len(given) < len(parameterNames) {
		return Source{}, fault.Inputf("%s: there must be a column for each of %s", place(parameterFile, left.Header), suggest.List(parameterNames))
	}
	inputs, err := p.Spec.Inputs(p.Description, given, place(parameterFile, left.Header))
	if err != nil {
		return Source{}, err
	}
	outputs := runs.Columns(p.Ports.Outputs, right.Names)
	if missing := lacking(p.Ports.Outputs, outputs, p.Ports.Fitted); len(missing) > 0 {
		hint := ""
		if ensembleName.MatchString(filepath.Base(path)) && !paired {
			hint = ". An ensemble of pestpp-ies needs its .par and .obs files side by side"
		}
		return Source{}, fault.Inputf("%s: there is no column for the observed output %s: add one, with the model's value in each row%s",
			place(outputFile, right.Header), suggest.List(missing), hint)
	}

	s, rowOf := Source{Unknown: true, Warnings: warnings}, map[string]int{}
	for row, label := range right.Labels {
		rowOf[suggest.Fold(label)] = row
	}
	for row, values := range left.Values {
		values = runs.Pick(values, columns)
		if i := slices.IndexFunc(values, math.IsNaN); i >= 0 {
			return Source{}, fault.Inputf("%s: the parameter %q has no value: fill it in, or remove the row", place(parameterFile, left.Lines[row]), given[i])
		}
		r, at, ran := runs.Run{Input: inputs.Point(values)}, row, true
		if paired { // pestpp-ies drops the members that fail, and reorders the others
			at, ran = rowOf[suggest.Fold(left.Labels[row])]
		}
		if ran {
			r.Outputs = runs.Pick(right.Values[at], outputs)
		}
		if !ran || !linalg.Finite(runs.Pick(r.Outputs, p.Ports.Fitted)) {
			r.Outputs, r.Failure = nil, fmt.Sprintf("%s has no value for an observed output", filepath.Base(outputFile))
		}
		s.Runs = append(s.Runs, r)
	}
	return s, nil
}

func place(path string, line int) string {
	if line == 0 {
		return path
	}
	return fmt.Sprintf("%s, line %d", path, line)
}
