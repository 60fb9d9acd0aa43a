package problem

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestWeights(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"problem.toml": "[model]\nplugin = 'x'\n[[parameters]]\nname = 'a'\nprior = 'normal'\nmean = 0\nsd = 1\n[observations]\nfile = 'data.csv'\nsd = 4\n",
		"data.csv":     "name,value,sd,group\nh1,1,2,heads\nh2,<2,,heads\nq1,3,1,flows\nq1,4,1,flows\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for sets, want := range map[string]string{
		"weights.Heads=2":              "1±1 2±2 3±1 4±1 ",
		`weights={"h*"=0.5,h1=4,q1=0}`: "1±1 2±8 NaN±1 NaN±1 ",
		"weights.h2=0":                 "1±2 NaN±0 3±1 4±1 ",
		"weights.head=2":               `the nearest is "heads"`,
		"weights.heads=-1":             "a factor on the weights",
		"weights.q1=2 relative_sd=0.1": `"q1" is not one stated sd`,
	} {
		var overrides []string
		for set := range strings.FieldsSeq(sets) {
			overrides = append(overrides, "observations."+set)
		}
		p, err := Load(dir, overrides)
		got := fmt.Sprint(err)
		if err == nil {
			for _, o := range p.Spec.Observations {
				got += fmt.Sprintf("%v±%v ", o.Value, o.SD)
			}
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gives %s, want %s", sets, got, want)
		}
	}
}
