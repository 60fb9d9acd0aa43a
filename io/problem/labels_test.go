package problem

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestLabelsAreFoundByNamePatternAndGroup(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{"data.csv": "name,value,group\nQ_1,1,flow\nh_1,1,heads\nother,1,\n", "problem.toml": `
title = "A catchment"
[model]
plugin = "command"
[[parameters]]
name = "k"
size = 2
prior = "normal"
mean = 0
sd = 1
label = "Conductivity"
unit = "m/d"
[observations]
file = "data.csv"
sd = 1
unit = "kg"
[[observations.groups]]
name = "heads"
label = "Head"
[labels]
"Q_*" = { label = "Discharge", unit = "m³/s" }
"k[2]" = "Clay"
q_2 = "Mistyped"
`} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	p, err := Load(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	got := []string{p.Title, p.Labels.Heading("k[1]"), p.Labels.Heading("k[2]")}
	for _, o := range p.Spec.Observations {
		got = append(got, p.Labels.OfObservation(o).Or(o.Name))
	}
	if want := "A catchment|Conductivity, k[1] (m/d)|Clay|Discharge (m³/s)|Head|other (kg)"; strings.Join(got, "|") != want {
		t.Errorf("got %q", got)
	}
	if len(p.Warnings) != 1 || !strings.Contains(p.Warnings[0], `"q_2" fits no`) {
		t.Errorf("the warnings are %q", p.Warnings)
	}
	bare, err := Load(dir, []string{"title=", "labels=", "parameters.k.unit=feet"})
	if err != nil || len(p.Fingerprint().Changes(bare.Fingerprint())) > 0 {
		t.Errorf("labels bear on the fingerprint, or %v", err)
	}
	if _, err := Load(dir, []string{"parameters.k.unit=3", "labels.k.units=m"}); err == nil || strings.Count(err.Error(), "unit") < 4 {
		t.Errorf("got %v", err)
	}
}
