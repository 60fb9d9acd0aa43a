package summary

import (
	"encoding/json"
	"math"
)

// UnmarshalJSON reads null as NaN.
func (f *Figure) UnmarshalJSON(data []byte) error {
	*f = Figure(math.NaN())
	return json.Unmarshal(data, (*float64)(f))
}
