package problem

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

// Changes reads a file that names no plugin as changes to another problem, and returns them as
// overrides for Load. For a file that names one, and so stands by itself, whole is set.
func Changes(path string) (overrides []string, whole bool, err error) {
	decoded, err := text.ReadFile(path, limit.ProblemBytes)
	if err != nil {
		return nil, false, err
	}
	d, err := parse(path, decoded.Text)
	if err != nil {
		return nil, false, err
	}
	if model, _ := d.root["model"].(map[string]any); model["plugin"] != nil {
		return nil, true, nil
	}
	if overrides, err = flatten("", d.root); err != nil {
		return nil, false, fault.Inputf("%s: %w", path, err)
	}
	return overrides, false, nil
}

func flatten(prefix string, table map[string]any) (overrides []string, err error) {
	for _, key := range slices.Sorted(maps.Keys(table)) {
		if strings.Contains(key, "=") || strings.Contains(key, `"`) {
			return nil, errors.New(`a key with = or " in it cannot be changed: write a whole problem file, with its plugin`)
		}
		dotted := prefix + key
		if strings.ContainsAny(key, ".'") {
			dotted = prefix + `"` + key + `"`
		}
		var more []string
		switch value := table[key].(type) {
		case map[string]any:
			more, err = flatten(dotted+".", value)
		case []any:
			if dotted == "parameters" {
				more, err = flattenParameters(value)
				break
			}
			more, err = assignment(dotted, value)
		default:
			more, err = assignment(dotted, value)
		}
		if err != nil {
			return nil, err
		}
		overrides = append(overrides, more...)
	}
	return overrides, nil
}

func flattenParameters(list []any) ([]string, error) {
	byName := map[string]any{}
	for _, item := range list {
		keys, _ := item.(map[string]any)
		name, _ := keys["name"].(string)
		if name == "" {
			return nil, errors.New(`a parameter has no name: add name = "...", as in the calibrated problem`)
		}
		delete(keys, "name")
		byName[name] = keys
	}
	return flatten("parameters.", byName)
}

func assignment(dotted string, value any) ([]string, error) {
	var b strings.Builder
	err := toml.NewEncoder(&b).SetTablesInline(true).Encode(map[string]any{"v": value})
	return []string{dotted + "=" + strings.TrimSpace(strings.TrimPrefix(b.String(), "v ="))}, err
}
