package pstimport

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// observations writes the data file, and returns the tables [observations] and [forecasts].
func (im *importer) observations() string {
	im.forecastPredictions()
	covariances := im.readNoiseCovariances()
	fitted := slices.DeleteFunc(slices.Clone(im.Observations), func(o pest.Observation) bool { return o.Weight == 0 })
	if len(fitted) == 0 {
		im.refusals.Addf(im.path, "every observation has the weight 0, so there is nothing to fit")
	}
	sds, covariance := im.readNoise(fitted, covariances)

	var data bytes.Buffer
	rows := table.NewWriter(&data)
	// Writing to memory cannot fail.
	_ = rows.Header([]string{"value", "sd", "name", "group"})
	var weighted, ownSD, oneSided, overruled, negative, regularising []string
	for _, o := range fitted {
		sd, stated := sds[o.Name]
		switch {
		case stated:
		case o.SD < 0:
			o.SD, negative, weighted = 0, append(negative, o.Name), append(weighted, o.Name)
		case o.SD > 0:
			ownSD = append(ownSD, o.Name)
		default:
			weighted = append(weighted, o.Name)
		}
		if im.regularised && strings.HasPrefix(strings.ToLower(o.Group), "regul") {
			regularising = append(regularising, o.Name)
		}
		if sd = cmp.Or(sd, o.SD, 1/o.Weight); !o.OneSided {
			_ = rows.Row([]float64{o.Value, sd}, o.Name, o.Group)
			continue
		}
		if oneSided = append(oneSided, o.Name); o.Overruled {
			overruled = append(overruled, o.Name)
		}
		for i, limit := range []pest.Limit{o.LessThan, o.GreaterThan} {
			if limit.Given {
				_ = rows.Row(nil, "<>"[i:i+1]+decimal(limit.Value), decimal(sd), o.Name, o.Group)
			}
		}
	}
	_ = rows.Flush()

	if len(weighted) > 0 {
		im.notef("Weights became noise: sd = 1/weight. If they were chosen to balance groups rather than to describe errors, the posterior's widths will be wrong: correct the column sd.")
	}
	im.noteAbout(ownSD, "The column standard_deviation, not the weight, gave the noise of %s.")
	im.noteAbout(oneSided, "The one-sided observations %s became censored values: the output, with its noise, lies on that side of the limit.")
	im.noteAbout(overruled, "The names of their groups make %s one-sided at their observed values, so their columns less_than and greater_than are not used, as in PEST++.")
	im.noteAbout(negative, "The standard_deviation of %s is negative, so it counts as missing, as in PEST++.")
	im.noteAbout(regularising, "The regularisation %s comes from the model, so it is fitted like measurements. PEST would scale its weights: here they count as they stand.")
	return fmt.Sprintf("\n[observations]\nfile = %s\n%s%s", quoted(im.addFile("data.csv", data.Bytes())), covariance, im.forecastTable())
}

// forecastPredictions takes the group that PEST's predictive analysis would push to its extremes.
func (im *importer) forecastPredictions() {
	for i, o := range im.Observations {
		if im.predicting && strings.EqualFold(o.Group, "predict") {
			im.forecasts, im.Observations[i].Weight = append(im.forecasts, o.Name), 0
		}
	}
}

func (im *importer) forecastTable() string {
	var all, unweighted []string
	for _, o := range im.Observations {
		if all = append(all, o.Name); o.Weight == 0 {
			unweighted = append(unweighted, o.Name)
		}
	}
	unknown := without(im.forecasts, all)
	forecasts := without(im.forecasts, unknown)
	im.noteAbout(unknown, "To do: the forecasts %s are not among the observations, and were left out.")
	im.noteAbout(without(unweighted, forecasts), "Observations of weight 0 are read but not fitted: %s. To get the posterior of any, list it under [forecasts].")
	if len(forecasts) == 0 {
		return ""
	}
	im.notef("The forecasts %s are kept from the runs, and summarised with the parameters.", suggest.List(forecasts))
	var out strings.Builder
	out.WriteString("\n[forecasts]\noutputs = [\n")
	for _, name := range forecasts {
		fmt.Fprintf(&out, "  %s,\n", quoted(name))
	}
	return out.String() + "]\n"
}
