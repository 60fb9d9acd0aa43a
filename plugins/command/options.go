package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/sdk"
)

type options struct {
	Run          string            `json:"run"`
	Kind         sdk.Kind          `json:"kind"`
	Folder       string            `json:"folder"`
	Files        []string          `json:"files"`
	Templates    map[string]string `json:"templates"`
	Instructions map[string]paths  `json:"instructions"`
	Tables       []tableOptions    `json:"tables"`
	KeepFailed   uint              `json:"keep_failed"`
	Commas       string            `json:"commas"`
	Separators   string            `json:"separators"`
	Exponents    bool              `json:"exponents"`
}

// paths is one path or a list of them.
type paths []string

func (p *paths) UnmarshalJSON(data []byte) error {
	var one string
	if json.Unmarshal(data, &one) == nil {
		*p = paths{one}
	} else if json.Unmarshal(data, (*[]string)(p)) != nil || len(*p) == 0 {
		return fmt.Errorf(`option "instructions" takes, for each output file, the name of an instruction file or a list of names, not %s`, data)
	}
	return nil
}

func decodeOptions(given sdk.Options) (options, error) {
	o := options{KeepFailed: 3, Exponents: true}
	if err := given.Decode(&o); err != nil {
		return o, err
	}
	if strings.TrimSpace(o.Run) == "" {
		return o, errors.New(`option "run" is missing: give the command that runs the simulator, such as run = "./solver deck.in"`)
	}
	switch {
	case o.Kind != "" && o.Kind != sdk.Prediction && o.Kind != sdk.LogLikelihood:
		return o, fmt.Errorf(`option "kind" is %q: it must be "prediction" or "log_likelihood"`, o.Kind)
	case !number.Commas(o.Commas).Valid():
		return o, fmt.Errorf(`option "commas" is %q: it must be "separate", "decimal" or "thousands"`, o.Commas)
	case o.Separators != "" && len(o.Instructions) == 0:
		return o, errors.New(`option "separators" has no effect without "instructions": remove it`)
	}
	for _, name := range slices.Concat(sortedKeys(o.Templates), o.outputFiles()) {
		if !filepath.IsLocal(name) || filepath.Clean(name) == "." {
			return o, fmt.Errorf("the model's file %q is not inside the folder of its run, so runs would share it: give a relative path that stays inside", name)
		}
	}
	return o, nil
}

// outputFiles returns the files that are read after a run.
func (o options) outputFiles() []string {
	names := sortedKeys(o.Instructions)
	for _, table := range o.Tables {
		if table.File != "" {
			names = append(names, table.File)
		}
	}
	return names
}

func sortedKeys[V any](table map[string]V) []string { return slices.Sorted(maps.Keys(table)) }

// inProject returns where a path from the options leads.
func inProject(dir, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, name)
}
