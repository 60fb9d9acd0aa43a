package main

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
	"github.com/dfgmvi/dfgmvi/io/arrays"
)

// withCommas gives the option "commas" to a reader of tables or standard output.
type withCommas struct {
	reader
	commas number.Commas
	// counted says that the reader would notice a number that was cut in two.
	counted bool
}

func (w withCommas) Read(name string, output []byte) ([]float64, error) {
	if w.commas == number.Separate || !bytes.Contains(output, []byte(",")) || arrays.FormatOf(name, output) != "" {
		return w.reader.Read(name, output)
	}
	content := text.Bytewise(output)
	if w.commas != number.Unstated {
		plain, _ := w.commas.Rewrite(content)
		return w.reader.Read(name, []byte(plain))
	}
	values, err := w.reader.Read(name, output)
	if err == nil && w.counted {
		return values, nil
	}
	for _, commas := range number.InNumbers {
		plain, found := commas.Rewrite(content)
		if !found {
			continue
		}
		switch other, failure := w.reader.Read(name, []byte(plain)); {
		case failure != nil:
		case err != nil:
			return nil, fmt.Errorf(`%w; if its commas are part of the numbers, set the option commas = %q`, err, commas)
		case !slices.Equal(values, other) && !number.FindWitnesses(content).Settle(content):
			return nil, fmt.Errorf(`%s can be read in two ways: set the option commas = %q to read %s, or commas = "separate" to read %s`,
				name, commas, firstFew(other), firstFew(values))
		}
	}
	return values, err
}

func firstFew(values []float64) string {
	const most = 4
	if len(values) > most {
		return fmt.Sprint(values[:most], "...")
	}
	return fmt.Sprint(values)
}
