package problem

import (
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

// readForecasts reads [forecasts]. They do not bear on the fit, so they are no part of the fingerprint.
func (p *Problem) readForecasts(s section) {
	if s.allow("outputs") && s.values != nil && !s.has("outputs") {
		s.failf("outputs", `[forecasts] names nothing: add outputs = ["flow_*", "y8"]`)
	}
	if list, ok := s.values["outputs"].([]any); ok && len(list) == 0 {
		return
	}
	outputs := s.words("outputs", `a list of names and patterns, such as ["flow_*", "y8"]`)
	for i, output := range outputs {
		if outputs[i] = strings.TrimSpace(output); outputs[i] == "" {
			s.failf("outputs", "forecast %d has no name: give it one, or remove it", i+1)
		}
	}
	if outputs != nil {
		p.Spec.Forecasts = target.Forecasts{Outputs: outputs, Source: s.placeOf("outputs")}
	}
}
