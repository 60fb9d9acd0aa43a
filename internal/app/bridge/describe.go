package bridge

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// describe returns the names and the summary as TOML, since Julia's standard library reads no JSON.
func describe(p *store.Posterior) ([]byte, error) {
	var text bytes.Buffer
	if err := summary.New(p).WriteJSON(&text); err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(&text)
	decoder.UseNumber()
	var figures any
	if err := decoder.Decode(&figures); err != nil {
		return nil, err
	}
	return toml.Marshal(map[string]any{
		"names": p.Names(), "forecasts": p.Forecasts.Names, "forecast_draws": p.Forecasts.Draws, "summary": forTOML(figures),
	})
}

// forTOML turns null, which stands for an infinite moment, into NaN, and keeps counts whole.
func forTOML(value any) any {
	switch v := value.(type) {
	case nil:
		return math.NaN()
	case json.Number:
		if whole, err := v.Int64(); err == nil && !strings.ContainsAny(v.String(), ".eE") {
			return whole
		}
		x, _ := v.Float64() // the encoder wrote it
		return x
	case []any:
		for i := range v {
			v[i] = forTOML(v[i])
		}
	case map[string]any:
		for key := range v {
			v[key] = forTOML(v[key])
		}
	}
	return value
}
