package report

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/dfgmvi/dfgmvi/internal/app/explain"
	"github.com/dfgmvi/dfgmvi/internal/app/predict"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// The files of a result folder that hold the latest answer of each command.
const (
	SensitivityFile = "sensitivity.json"
	WorthFile       = "worth.json"
	PredictFile     = "predict.json"
)

// saved is such a file. Posterior tells whether the answer belongs to the folder's present one.
type saved[T any] struct {
	Posterior string `json:"posterior"`
	Answer    *T     `json:"answer"`
}

func digest(p *store.Posterior) string {
	const telling = 3
	sum := sha256.Sum256(fmt.Append(nil, p.Names(), len(p.Draws), p.Draws[:min(len(p.Draws), telling)]))
	return fmt.Sprintf("%x", sum[:16])
}

// SaveAnswer replaces one of those files.
func SaveAnswer(dir, file string, p *store.Posterior, answer any) error {
	data, err := json.Marshal(saved[any]{digest(p), &answer})
	if err != nil {
		return err
	}
	return system.ReplaceShared(filepath.Join(dir, file), data)
}

// readAnswer returns nil for a file that is missing, damaged or stale: the command can make it again.
func readAnswer[T any](dir, file, posterior string) *T {
	var s saved[T]
	if data, err := os.ReadFile(filepath.Join(dir, file)); err != nil || json.Unmarshal(data, &s) != nil || s.Posterior != posterior {
		return nil
	}
	return s.Answer
}

type answers struct {
	Sensitivity *explain.Sensitivity
	Worth       *explain.Worth
	Predict     *predict.Answer
}

// WithFolder adds what a result folder holds besides the posterior.
func (r *Report) WithFolder(dir string) *Report {
	r.answers = answers{
		readAnswer[explain.Sensitivity](dir, SensitivityFile, r.digest), readAnswer[explain.Worth](dir, WorthFile, r.digest), readAnswer[predict.Answer](dir, PredictFile, r.digest),
	}
	return r.WithWorkers(dir)
}

// headedRankings is what the template "rankings" takes.
type headedRankings struct {
	Heading  string
	Rankings []explain.Ranking
}

func (r *Report) headed(kind string, rankings []explain.Ranking) headedRankings {
	for i := range rankings {
		rankings[i].Of = r.posterior.Labels.Heading(rankings[i].Of)
	}
	return headedRankings{map[string]string{"sensitivity": explain.SensitivityHeading, "worth": explain.WorthHeading, "leans": explain.LeansHeading}[kind], rankings}
}

func barLength(share summary.Figure) int {
	if !share.Finite() {
		return 0
	}
	return int(100 * share)
}
