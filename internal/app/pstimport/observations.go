package pstimport

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// observations returns the data file.
func (im *importer) observations() []byte {
	regularised := slices.ContainsFunc(im.Options, func(o pest.Option) bool {
		return o.Name == "pestmode" && strings.HasPrefix(strings.ToLower(o.Value), "reg")
	})
	var data bytes.Buffer
	rows := table.NewWriter(&data)
	// Writing to memory cannot fail.
	_ = rows.Header([]string{"value", "sd", "name", "group"})
	var unweighted, ownSD []string
	refused := map[string]bool{}
	for _, o := range im.Observations {
		switch {
		case o.Weight == 0:
			unweighted = append(unweighted, o.Name)
			continue
		case refused[o.Group]:
		case o.OneSided:
			refused[o.Group] = true
			im.refusals.Addf(o.Source, "%q, in the group %q, is a one-sided constraint, which is not Gaussian noise: give such observations the weight 0, or rename the group if they are measurements", o.Name, o.Group)
		case regularised && strings.HasPrefix(strings.ToLower(o.Group), "regul"):
			refused[o.Group] = true
			im.refusals.Addf(o.Source, "PEST rescales the weights of the regularisation group %q, so they are not noise: set them to 0", o.Group)
		case o.SD < 0:
			im.refusals.Addf(o.Source, "the standard_deviation of %q is negative", o.Name)
		case o.SD > 0:
			ownSD = append(ownSD, o.Name)
		}
		_ = rows.Row([]float64{o.Value, cmp.Or(o.SD, 1/o.Weight)}, o.Name, o.Group)
	}
	_ = rows.Flush()
	if len(unweighted) == len(im.Observations) {
		im.refusals.Addf(im.path, "every observation has the weight 0, so there is nothing to fit")
	}
	if len(ownSD)+len(unweighted) < len(im.Observations) {
		im.notef("Weights became noise: sd = 1/weight. If they were chosen to balance groups rather than to describe errors, the posterior's widths will be wrong: correct the column sd.")
	}
	if len(ownSD) > 0 {
		im.notef("The column standard_deviation, not the weight, gave the noise of %s.", suggest.List(ownSD))
	}
	if len(unweighted) > 0 {
		im.notef("Observations of weight 0 are read but not fitted: %s.", suggest.List(unweighted))
	}
	return data.Bytes()
}
