package sdk_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/sdk"
)

type common struct {
	Steps int `json:"steps"`
}

type probe struct {
	Depth float64 `json:"depth"`
}

type options struct {
	common
	Title  string           `json:"title"`
	Probe  *probe           `json:"probe"`
	Probes []probe          `json:"probes"`
	Named  map[string]probe `json:"named"`
	Raw    json.RawMessage  `json:"raw"`
	Any    any              `json:"any"`
}

func TestDecodeExplains(t *testing.T) {
	for given, want := range map[string]string{
		`{"stpes": 1}`:                  `unknown option "stpes": did you mean "steps"? (valid: steps, title, probe,`,
		`{"probe": {"dept": 1}}`:        `unknown option "probe.dept": did you mean "probe.depth"?`,
		`{"probes": [{}, {"deep": 1}]}`: `unknown option "probes.deep": did you mean "probes.depth"?`,
		`{"named": {"a": {"d": 1}}}`:    `unknown option "named.a.d": did you mean "named.a.depth"?`,
		`{"steps": 2.5}`:                `option "steps" takes a whole number, not 2.5`,
		`{"steps": "3"}`:                `option "steps" takes a whole number, not text`,
		`{"title": 3}`:                  `option "title" takes text in quotes, not a number`,
		`{"probes": {}}`:                `option "probes" takes a list, not a table`,
		`{"probe": {"depth": true}}`:    `option "probe.depth" takes a number, not true or false`,

		`{"any": {"x": {"y": 1}}, "raw": {"x": 1}, "titel": ""}`: `did you mean "title"?`,
	} {
		if got := fmt.Sprint(sdk.Options(given).Decode(&options{})); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", given, got, want)
		}
	}
	if got := fmt.Sprint(sdk.Options(`{"a": 1}`).Decode(&struct{}{})); !strings.Contains(got, "takes none") {
		t.Errorf("got %s", got)
	}
}

func TestDecodeKeepsDefaults(t *testing.T) {
	got := options{Title: "default"}
	if err := sdk.Options(`{"steps": 3}`).Decode(&got); err != nil || got.Steps != 3 || got.Title != "default" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(`{"probes": [{"depth": 1, "x": null}], "named": {"a": null}, "any": [1]}`)
	f.Fuzz(func(t *testing.T, given string) {
		if err := sdk.Options(given).Decode(&options{}); err != nil && err.Error() == "" {
			t.Error("an error without a message")
		}
	})
}
