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
// the observation, and the key covariance if any are correlated.
func (im *importer) readNoise(fitted []pest.Observation) (sds map[string]float64, key string) {
	byName := make(map[string]pest.Observation, len(fitted))
	var names []string
	for _, o := range fitted {
		byName[strings.ToLower(o.Name)], names = o, append(names, o.Name)
	}
	sds = map[string]float64{}
	var correlated pest.Covariance
	for _, b := range append(im.groupCovariances(im.Observations), im.readNoiseCovariance()...) {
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
	im.readNoiseEnsemble(names, sds)
	if len(correlated) == 0 {
		return sds, ""
	}
	return sds, "covariance = " + quoted(im.addFile("noise.csv", im.asTable(correlated))) + "\n"
}

func (im *importer) readNoiseCovariance() pest.Covariance {
	o := im.noiseCovariance
	if o.Value == "" {
		return nil
	}
	var names []string
	for _, observation := range im.Observations {
		names = append(names, observation.Name)
	}
	blocks, err := pest.ReadCovariance(im.named(o.Value), names)
	if err != nil {
		im.refusals.Addf(o.Source, "%s: %w", o.Name, err)
	}
	im.noteAbout(without(blocks.Matrix().Rows, names), "To do: the noise's covariance also has %s, which are not observations of this case.")
	im.notef("%s, not the weights, gave the noise of the observations that it has.", o.Value)
	return blocks
}

// readNoiseEnsemble adds the sds that are still missing.
func (im *importer) readNoiseEnsemble(names []string, sds map[string]float64) {
	o := im.noiseEnsemble
	if o.Value == "" {
		return
	}
	points, _, err := table.File{Path: im.named(o.Value)}.Ensemble(names)
	if err != nil {
		im.refusals.Addf(o.Source, "%s: %w. Without that option, the weights give the noise", o.Name, err)
		return
	}
	var taken []string
	for j, name := range points.Names {
		values := points.Column(j)
		if _, stated := sds[name]; stated || len(values) < 2 {
			continue
		}
		// Equal values may leave an sd of rounding error.
		const rounding = 1e-12
		if mean, sd := stat.MeanStdDev(values, nil); sd > rounding*math.Abs(mean) {
			sds[name], taken = sd, append(taken, name)
		}
	}
	if len(taken) == 0 {
		im.notef("%s adds no noise to any weighted observation, so it is not used.", o.Value)
	}
	im.noteAbout(taken, "The spread of the noise ensemble, not the weight, gave the sd of %s. Any correlation in it is not used: for that, set [observations] covariance.")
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
