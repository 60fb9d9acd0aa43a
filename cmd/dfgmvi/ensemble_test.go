package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// In one ensemble b is a or -a by turns, which no correlation shows: a² - b² never varies.
func TestCheckComparesThePriorWithItsEnsemble(t *testing.T) {
	t.Parallel()
	for _, gaussian := range []bool{true, false} {
		p, rng, ensemble := newProject(t), rand.New(rand.NewPCG(1, 1)), []byte("a,b\n")
		for i := range 100 {
			a, b := rng.NormFloat64(), rng.NormFloat64()
			if !gaussian {
				b = float64(1-i%2*2)*a + 0.02*b
			}
			ensemble = fmt.Appendf(ensemble, "%v,%v\n", a, b)
		}
		p.write("prior.csv", ensemble)
		p.write("data.csv", []byte("name,value,sd\ny,0.5,0.3\n"))
		p.write("m.awk", []byte(`$1 == "a" { a = $2 } $1 == "b" { b = $2 } END { print "gap", a * a - b * b; print "y", a }`))
		p.write("problem.toml", fmt.Appendf(nil, `
model = { plugin = %q, workers = 1, options = { run = "awk -f m.awk", files = ["m.awk"] } }
parameters = [{ name = "a", prior = "normal" }, { name = "b", prior = "normal" }]
prior.ensemble = "prior.csv"
observations.file = "data.csv"
forecasts.outputs = ["gap"]
`, testenv.Binary(t, "plugins/command")))
		text := strings.Join(strings.Fields(string(p.run("check problem.toml"))), " ")
		if !strings.Contains(text, "100 realisations give") || strings.Contains(text, `does not give "gap" the spread`) == gaussian || !strings.Contains(text, "in noise sds y ") {
			t.Error(text)
		}
	}
}
