package pstimport

import (
	"bytes"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/io/pest"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// readNoise returns the sds that covariances or an ensemble give, by the name of
// the observation, and the key covariance if any are correlated. An ensemble may also
// change the values of the fitted observations.
func (im *importer) readNoise(fitted []pest.Observation, covariances pest.Covariance) (sds map[string]float64, key string) {
	byName := make(map[string]pest.Observation, len(fitted))
	for _, o := range fitted {
		byName[strings.ToLower(o.Name)] = o
	}
	sds = map[string]float64{}
	var correlated pest.Covariance
	for _, b := range covariances {
		var kept []int
		for i, name := range b.Names {
			o, isFitted := byName[strings.ToLower(name)]
			switch _, taken := sds[o.Name]; {
			case !isFitted || taken:
			case !(b.Values[i][i] > 0):
				im.refusals.Addf(b.Source, "the variance of %q is %v: it must be positive", name, b.Values[i][i])
			default:
				if sds[o.Name] = math.Sqrt(b.Values[i][i]); !o.OneSided {
					kept = append(kept, i)
				}
			}
		}
		if len(kept) > 1 {
			correlated = append(correlated, within(b, kept))
		}
	}
	im.readNoiseEnsemble(fitted, sds)
	if len(correlated) == 0 {
		return sds, ""
	}
	return sds, "covariance = " + quoted(im.addFile("noise.csv", im.asTable(correlated))) + "\n"
}

// readNoiseCovariances reads those of the groups, and obscov, whose absentees get the weight 0.
func (im *importer) readNoiseCovariances() pest.Covariance {
	ofGroups, o := im.groupCovariances(im.Observations), im.noiseCovariance
	if o.Value == "" {
		return ofGroups
	}
	var names, weighted []string
	for _, observation := range im.Observations {
		if names = append(names, observation.Name); observation.Weight > 0 {
			weighted = append(weighted, observation.Name)
		}
	}
	blocks, err := im.readCovariance(o, names, weighted)
	if err != nil {
		im.refusals.Addf(o.Source, "%s: %w", o.Name, err)
		return ofGroups
	}
	im.noteAbout(without(blocks.Matrix().Rows, names), "To do: the noise's covariance also has %s, which are not observations of this case.")
	im.notef("%s, not the weights, gave the noise of the observations that it has.", o.Value)
	blocks = append(ofGroups, blocks...)
	absent := without(weighted, blocks.Matrix().Rows)
	im.noteAbout(absent, "The noise's covariance lacks %s, so they get the weight 0, as in pestpp-ies. To fit them, add them to it.")
	for i, observation := range im.Observations {
		if len(absent) > 0 && absent[0] == observation.Name {
			im.Observations[i].Weight, absent = 0, absent[1:]
		}
	}
	return blocks
}

// readNoiseEnsemble adds the sds that are still missing. Its realisations are what pestpp-ies
// fits, so their mean replaces an observed value that they were clearly not drawn about.
func (im *importer) readNoiseEnsemble(fitted []pest.Observation, sds map[string]float64) {
	o := im.noiseEnsemble
	if o.Value == "" {
		return
	}
	names, index := make([]string, len(fitted)), make(map[string]int, len(fitted))
	for i, observation := range fitted {
		names[i], index[observation.Name] = observation.Name, i
	}
	points, err := im.readEnsemble(o, names)
	if err != nil {
		im.refusals.Addf(o.Source, "%s: %w. Without that option, the weights give the noise", o.Name, err)
		return
	}
	var spread, moved []string
	for j, name := range points.Names {
		values := points.Column(j)
		if len(values) < 2 {
			continue
		}
		// Equal values may leave an sd of rounding error, and are saved with some six digits.
		const rounding, digits, standardErrors = 1e-12, 1e-5, 4
		mean, sd := stat.MeanStdDev(values, nil)
		if _, stated := sds[name]; !stated && sd > rounding*math.Abs(mean) {
			sds[name], spread = sd, append(spread, name)
		}
		chance := standardErrors*sd/math.Sqrt(float64(len(values))) + digits*math.Abs(mean)
		if observation := &fitted[index[name]]; !observation.OneSided && math.Abs(mean-observation.Value) > chance {
			observation.Value, moved = mean, append(moved, name)
		}
	}
	if len(spread) == 0 {
		im.notef("%s adds no noise to any weighted observation.", o.Value)
	}
	im.noteAbout(spread, "The spread of the noise ensemble, not the weight, gave the sd of %s. Any correlation in it is not used: for that, set [observations] covariance.")
	im.noteAbout(moved, "The noise ensemble is not centred on the observed values of %s. pestpp-ies fits its realisations, so their means are the data here.")
}

func (im *importer) asTable(c pest.Covariance) []byte {
	matrix := c.Matrix()
	if err := limit.TableCells.Check("the noise's covariance", len(matrix.Rows)*len(matrix.Rows)); err != nil {
		im.refusals.Add(err)
		return nil
	}
	values, err := matrix.Dense(c[0].Source)
	im.refusals.Add(err)
	var content bytes.Buffer
	rows := table.NewWriter(&content)
	// Writing to memory cannot fail.
	_ = rows.Header(matrix.Columns)
	for _, row := range values {
		_ = rows.Row(row)
	}
	_ = rows.Flush()
	return content.Bytes()
}
