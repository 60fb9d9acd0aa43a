package problem

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
)

// Fingerprint holds, piece by named piece, what must stay the same for a run to
// be resumed. A piece is a short value or a digest. Callers may add their own.
type Fingerprint map[string]string

const (
	digestMark = "sha256:"
	orderMark  = "the order of the "
)

// Fingerprint describes the parsed content. It does not depend on comments,
// layout, file names or the folder, nor on the keys that a resumed run may change:
// workers, timeout, retries, launcher, max_runs, max_time, iterations and draws.
func (p *Problem) Fingerprint() Fingerprint {
	f := Fingerprint{}
	plugin := slices.Clone(p.Model.Plugin)
	for i, word := range plugin {
		if filepath.IsAbs(word) {
			plugin[i] = filepath.Base(word)
		}
	}
	f.set("model.plugin", strings.Join(plugin, " "))
	var options map[string]json.RawMessage
	_ = json.Unmarshal(p.Model.Options, &options) // Load encoded them
	for key, value := range options {
		f.set("model.options."+key, string(value))
	}

	if noData := p.Spec.NoData; noData.Literal {
		f.set("model.no_data", "false")
	} else if len(noData.Values) > 0 {
		f.set("model.no_data", fmt.Sprint(noData.Values))
	}

	for _, parameter := range p.Spec.Parameters {
		f.set(fmt.Sprintf("parameter %q", parameter.Name), describeParameter(parameter))
	}
	f.setOrder("parameters", p.Spec.ParameterNames())
	f.setCovariance("prior.covariance", p.Spec.PriorCovariance)
	f.setCorrelations(p.Spec.Correlations)
	f.setConstraints(p.Spec.Constraints)
	f.setObservations(p.Spec.Observations)
	f.setCovariance("observations.covariance", p.Spec.NoiseCovariance)
	var levels []string
	for _, level := range p.Spec.NoiseLevels {
		f.set("the prior of "+level.Name, level.Prior.String())
		levels = append(levels, level.Name)
	}
	f.setOrder("unknown sds", levels)
	f.setMethod(p.Settings)
	if p.startDigest != "" {
		f["method.start"] = p.startDigest
	}
	return f
}

func (f Fingerprint) set(name, value string) {
	if len(value) > 160 {
		value = digest([]byte(value))
	}
	f[name] = value
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return fmt.Sprintf("%s%x", digestMark, sum[:16])
}

func appendNumbers(data []byte, rows ...[]float64) []byte {
	for _, row := range rows {
		for _, value := range row {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(value))
		}
	}
	return data
}

func (f Fingerprint) setOrder(of string, names []string) {
	if len(names) > 1 {
		f[orderMark+of] = digest([]byte(strings.Join(names, "\x00")))
	}
}

func (f Fingerprint) setCovariance(name string, c target.Covariance) {
	if len(c.Values) > 0 {
		f[name] = digest(appendNumbers(fmt.Appendf(nil, "%q", c.Names), c.Values...))
	}
}

func describeParameter(p target.Parameter) string {
	description := "prior " + p.Prior.String()
	if p.Fixed {
		description = fmt.Sprintf("fixed at %v", p.Value)
	} else if p.Tied != "" {
		description = fmt.Sprintf("tied to %s with ratio %v", p.Tied, cmp.Or(p.Ratio, 1))
	}
	if scale := cmp.Or(p.ModelScale, 1); scale != 1 || p.ModelOffset != 0 {
		description += fmt.Sprintf(", model_scale %v, model_offset %v", scale, p.ModelOffset)
	}
	return description
}

// setObservations gives each observation its own pieces, or in a long table each
// thousand, so that a checkpoint stays small.
func (f Fingerprint) setObservations(observations []target.Observation) {
	size := 1
	if len(observations) > 1000 {
		size = 1000
	}
	times := map[string]int{}
	for chunk := range slices.Chunk(observations, size) {
		var values, noises []byte
		for _, o := range chunk {
			if size > 1 {
				values = fmt.Appendf(values, " %q ", o.Name)
			}
			if o.Missing() {
				values = append(values, "missing"...)
				continue
			}
			values = append(values, o.Written()...)
			switch {
			case o.NoiseLevel != "":
				noises = fmt.Appendf(noises, "the unknown %s", o.NoiseLevel)
			case o.SD > 0:
				noises = fmt.Appendf(noises, "sd %v", o.SD)
			default:
				noises = append(noises, "no sd"...)
			}
			if o.Log {
				noises = append(noises, ` with transform "log"`...)
			}
			noises = append(noises, describeShape(o)...)
		}
		name := fmt.Sprintf("observation %q", chunk[0].Name)
		if size > 1 {
			name = fmt.Sprintf("the block of observations from %q to %q", chunk[0].Name, chunk[len(chunk)-1].Name)
		}
		if times[name]++; times[name] > 1 {
			name = fmt.Sprintf("replicate %d of %s", times[name], name)
		}
		if f.set(name, string(values)); noises != nil {
			f.set("the noise of "+name, string(noises))
		}
	}
	f.setOrder("observations", target.Spec{Observations: observations}.ObservationNames())
}

func (f Fingerprint) setMethod(s engine.Settings) {
	f.set("method.preset", string(cmp.Or(s.Preset, engine.Auto)))
	f.set("method.seed", fmt.Sprint(s.Seed))
	if s.Tolerance > 0 {
		f.set("method.tolerance", fmt.Sprint(s.Tolerance))
	}
	if s.Descents > 0 {
		f.set("method.descents", fmt.Sprint(s.Descents))
	}
	if s.Batch > 0 {
		f.set("method.batch", fmt.Sprint(s.Batch))
	}
	for key, value := range map[string]float64{"components": float64(s.Components), "dt": s.Dt, "alpha": s.Alpha, "weight_floor": s.WeightFloor} {
		if f["method."+key] = "the default"; value != 0 {
			f["method."+key] = fmt.Sprint(value)
		}
	}
}

// Changes says how now differs from f, in a phrase for each of the first few
// pieces. It is empty when the two are the same.
func (f Fingerprint) Changes(now Fingerprint) []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(f)), maps.Keys(now))
	slices.Sort(names)
	var changes, orders []string
	resized := false
	for _, name := range slices.Compact(names) {
		before, was := f[name]
		after, is := now[name]
		switch {
		case was == is && before == after:
		case strings.HasPrefix(name, orderMark):
			orders = append(orders, name+" has changed")
		case !was:
			changes, resized = append(changes, name+" was added"), true
		case !is:
			changes, resized = append(changes, name+" was removed"), true
		case strings.HasPrefix(before, digestMark) || strings.HasPrefix(after, digestMark):
			changes = append(changes, name+" has changed")
		default:
			changes = append(changes, fmt.Sprintf("%s has changed from %s to %s", name, before, after))
		}
	}
	if !resized { // otherwise the order differs for that reason alone
		changes = append(changes, orders...)
	}
	const most = 10
	if len(changes) > most {
		changes = append(changes[:most], fmt.Sprintf("and %d more", len(changes)-most))
	}
	return changes
}
