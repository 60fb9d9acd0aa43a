package posteriors

import (
	"path/filepath"

	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

// nistForms says which parameters enter each regression linearly, and which can
// be relabelled without changing it. The latter are scored in one labelling.
var nistForms = map[string]separable{
	"Bennett5": {linear: []int{0}},
	"BoxBOD":   {linear: []int{0}},
	"Chwirut1": {},
	"ENSO": {linear: []int{0, 1, 2, 4, 5, 7, 8}, labels: labels{
		terms: [][]int{{3, 4, 5}, {6, 7, 8}}, signs: [][]int{{3, 5}, {6, 8}},
	}},
	"Gauss1": {linear: []int{0, 2, 5}, labels: labels{
		terms: [][]int{{3, 2, 4}, {6, 5, 7}}, signs: [][]int{{4}, {7}},
	}},
	"Hahn1":    {linear: []int{0, 1, 2, 3}},
	"Lanczos3": {linear: []int{0, 2, 4}, labels: labels{terms: [][]int{{1, 0}, {3, 2}, {5, 4}}}},
	"MGH10":    {linear: []int{0}},
	"MGH17":    {linear: []int{0, 1, 2}, labels: labels{terms: [][]int{{3, 1}, {4, 2}}}},
	"Misra1a":  {linear: []int{0}},
	"Nelson":   {linear: []int{0, 1}},
	"Rat43":    {linear: []int{0}},
	"Thurber":  {linear: []int{0, 1, 2, 3}},
}

func loadNIST(name, dataDir string) (Problem, error) {
	p, err := accuracy.ReadNIST(filepath.Join(dataDir, "nist"), name)
	if err != nil {
		return Problem{}, err
	}
	form := nistForms[name]
	return Problem{
		Target: regressionTarget(p.Regression), scored: form.canonical,
		compute: func() *Reference { return form.reference(p.Regression, p.Certified) },
	}, nil
}
