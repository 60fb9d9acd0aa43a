package sdk

import (
	"bytes"
	"encoding/json"
)

// Options is the table [model.options] as a JSON object.
type Options []byte

// Decode fills the struct that into points at, by its json tags. Fields that
// the user did not set keep their values; an unknown option is an error.
func (o Options) Decode(into any) error {
	if len(o) == 0 {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(o))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}
