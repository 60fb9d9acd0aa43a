package pstimport

import (
	"bytes"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// source is what gave a parameter its prior.
type source int

const (
	fromBounds source = iota
	// fromBoundsAndEquations is for equations that leave a level open, such as differences.
	fromBoundsAndEquations
	fromEquations
	fromColumn
	fromCovariance
	fromEnsemble
)

// gaussian is a prior before its bounds cut it off. Like all of PEST's figures, it
// is of the decimal logarithm for a log parameter.
type gaussian struct {
	source
	mean, sd float64
}

func isEstimated(p pest.Parameter) bool { return p.Transform == "none" || p.Transform == "log" }

// onScale returns a value of a parameter as PEST estimates it.
func onScale(p pest.Parameter, value float64) float64 {
	if p.Transform == "log" {
		return math.Log10(value)
	}
	return value
}

// find returns the index of a parameter, in any capitals.
func (im *importer) find(name string) (at int, ok bool) {
	at, ok = im.index[strings.ToLower(name)]
	return at, ok
}

func (im *importer) parameterNames() (names []string) {
	for _, p := range im.Parameters {
		names = append(names, p.Name)
	}
	return names
}

// readPriors gives each parameter the prior that the case says most about, and
// returns the table [prior].
func (im *importer) readPriors() string {
	im.priors = make([]gaussian, len(im.Parameters))
	for i, p := range im.Parameters {
		im.priors[i] = gaussian{fromBounds, onScale(p, centreOf(p)), onScale(p, p.Upper)/im.sigmaRange - onScale(p, p.Lower)/im.sigmaRange}
		if p.SD > 0 {
			im.priors[i].source, im.priors[i].sd = fromColumn, p.SD
		}
	}
	keys := ""
	if path := im.readPriorEnsemble(); path != "" {
		keys += "ensemble = " + quoted(path) + "\n"
	}
	blocks, whole := im.readPriorCovariance()
	linked := im.readPriorInformation()
	switch blocks = append(blocks, linked...); {
	case len(blocks) == 0:
	case whole && len(linked) == 0:
		keys += "correlation = " + quoted(im.fromProject(im.priorCovariance.Value)) + "\n"
	default:
		content, err := blocks.Matrix().Binary()
		im.refusals.Add(err)
		keys += "correlation = " + quoted(im.addFile("correlation.jcb", content)) + "\n"
	}
	if keys == "" {
		return ""
	}
	return "\n[prior]\n" + keys
}

// readPriorEnsemble returns the path for the key ensemble, or "".
func (im *importer) readPriorEnsemble() string {
	o := im.priorEnsemble
	if o.Value == "" {
		return ""
	}
	points, err := im.readEnsemble(o, im.parameterNames())
	if err != nil {
		im.refusals.Addf(o.Source, "%s: %w. Without that option, the bounds give the priors", o.Name, err)
		return ""
	}
	im.fixAtEnsemble(points)
	var columns []int
	onlyParameters := true
	for j, name := range points.Names {
		if at, known := im.find(name); !known {
			onlyParameters = onlyParameters && name == "real_name"
		} else if values := points.Column(j); isEstimated(im.Parameters[at]) && slices.Min(values) < slices.Max(values) {
			im.priors[at].source, columns = fromEnsemble, append(columns, j)
		} else if isEstimated(im.Parameters[at]) {
			onlyParameters = false
		}
	}
	if len(columns) == 0 {
		im.refusals.Addf(o.Source, "%s: no column of %s is that of an adjustable parameter and varies. It needs a column for each parameter, and a row for each realisation", o.Name, im.named(o.Value))
		return ""
	}
	im.notef("The %d realisations of %s give the priors of %d parameters: their means, sds and correlations, in the logarithm for a log parameter. "+
		"Correlations that could be chance are dropped. The calibration does not run the realisations, but 'dfgmvi check' compares the forecasts at some of them with this prior's.", len(points.Values), o.Value, len(columns))
	if onlyParameters {
		return im.fromProject(o.Value)
	}
	var content bytes.Buffer
	rows := table.NewWriter(&content)
	// Writing to memory cannot fail.
	_ = rows.Header(pick(points.Names, columns))
	for _, values := range points.Values {
		_ = rows.Row(pick(values, columns))
	}
	_ = rows.Flush()
	return im.addFile("ensemble.csv", content.Bytes())
}

// readEnsemble passes on what the reader left out.
func (im *importer) readEnsemble(o pest.Option, names []string) (table.Points, error) {
	points, warnings, err := table.File{Path: im.named(o.Value)}.Ensemble(names)
	for _, warning := range warnings {
		im.notef("%s.", warning)
	}
	return points, err
}

// fixAtEnsemble gives fixed parameters the values that pestpp-ies would run the model with.
func (im *importer) fixAtEnsemble(points table.Points) {
	var moved, freed []string
	for j, name := range points.Names {
		at, known := im.find(name)
		if !known || im.Parameters[at].Transform != "fixed" {
			continue
		}
		// An ensemble has fewer digits than a control file.
		const rounding = 1e-5
		p, values := &im.Parameters[at], points.Column(j)
		switch least, most := slices.Min(values), slices.Max(values); {
		case most-least > rounding*math.Abs(most):
			p.Transform, p.Lower, p.Upper, freed = "none", min(p.Lower, least), max(p.Upper, most), append(freed, p.Name)
		case math.Abs(least-p.Value) > rounding*math.Abs(p.Value):
			p.Value, moved = least, append(moved, p.Name)
		}
	}
	im.noteAbout(moved, "The fixed parameters %s have their values from the ensemble, not the control file, as in pestpp-ies.")
	im.noteAbout(freed, "To do: the fixed parameters %s vary within the ensemble. pestpp-ies would keep each realisation's value. "+
		"Here they are estimated, so their spread counts and the data may narrow it: to prevent that, fix them.")
}

// readCovariance reads the file of an option such as parcov, which may also be a table.
func (im *importer) readCovariance(o pest.Option, names, adjustable []string) (pest.Covariance, error) {
	path := im.named(o.Value)
	if !strings.EqualFold(filepath.Ext(path), ".csv") {
		return pest.Case{Folder: im.folder, Names: names, Adjustable: adjustable}.ReadCovariance(path)
	}
	matrix, _, err := table.File{Path: path}.Covariance(names)
	if err != nil {
		return nil, err
	}
	if matrix.Names == nil {
		return nil, fault.Inputf("%s has no names: give it a header, and start each row with its name", path)
	}
	return pest.Covariance{{Names: matrix.Names, Values: matrix.Values}}.Matrix().Blocks(path)
}

func pick[T any](items []T, chosen []int) []T {
	picked := make([]T, len(chosen))
	for i, at := range chosen {
		picked[i] = items[at]
	}
	return picked
}

// readPriorCovariance takes the sds from parcov, and returns the blocks that
// correlate parameters. whole says that the file itself can stand for them.
func (im *importer) readPriorCovariance() (correlated pest.Covariance, whole bool) {
	o := im.priorCovariance
	if o.Value == "" {
		return nil, false
	}
	blocks, err := im.readCovariance(o, im.parameterNames(), im.withPrior(fromBounds, fromColumn, fromEnsemble))
	if err != nil {
		im.refusals.Addf(o.Source, "%s: %w", o.Name, err)
		return nil, false
	}
	var strangers []string
	taken, overruled := 0, false
	for _, b := range blocks {
		var kept []int
		for i, name := range b.Names {
			switch at, known := im.find(name); {
			case !known:
				strangers = append(strangers, name)
			case !isEstimated(im.Parameters[at]):
			case im.priors[at].source == fromEnsemble:
				overruled = true
			case !(b.Values[i][i] > 0):
				im.refusals.Addf(b.Source, "the variance of %q is %v: it must be positive", name, b.Values[i][i])
			default:
				im.priors[at].source, im.priors[at].sd, kept = fromCovariance, math.Sqrt(b.Values[i][i]), append(kept, i)
			}
		}
		if taken += len(kept); len(kept) > 1 {
			correlated = append(correlated, within(b, kept))
		}
	}
	switch {
	case taken > 0:
		im.notef("%s gave the prior sds and correlations of %d parameters, in log10 for a log parameter. Each prior is centred on the initial value, and cut off at the bounds.", o.Value, taken)
	case !overruled:
		im.refusals.Addf(o.Source, "%s: %s has none of the adjustable parameters, but %s", o.Name, im.named(o.Value), suggest.List(strangers))
	}
	if overruled {
		im.notef("Where both have a parameter, the ensemble holds and %s is not used.", o.Value)
	}
	if len(strangers) > 0 {
		im.notef("%s also has %s, which are not parameters of this case and were left out.", o.Value, suggest.List(strangers))
	}
	// The meaning of an uncertainty file depends on the case.
	return correlated, len(strangers) == 0 && !overruled && pest.IsMatrix(im.inCase(pest.Locate(im.folder, o.Value)))
}

// within returns the part of a block that has the given rows.
func within(b pest.Block, rows []int) pest.Block {
	if len(rows) == len(b.Names) {
		return b
	}
	part := pest.Block{Names: pick(b.Names, rows), Values: pick(b.Values, rows), Source: b.Source}
	for i, row := range part.Values {
		part.Values[i] = pick(row, rows)
	}
	return part
}
