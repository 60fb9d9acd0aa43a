package arrays

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/io/internal/h5"
)

func readHDF5(name string, file []byte, wanted []string) (found []Array, mistake error) {
	err := h5.WithForeign(file, limit.OutputWords.Most(), func(f h5.Foreign) {
		paths := f.Datasets()
		for _, want := range wanted {
			var at int
			if at, mistake = find(name, want, paths); mistake != nil {
				return
			}
			a, ok := fromDataset(paths[at], f.Dataset(paths[at], append([]string{"CLASS", "NAME"}, usedAttributes...)...))
			if !ok {
				mistake = fmt.Errorf("%s has the variable %s, but no value was written to it", name, paths[at])
				return
			}
			found = append(found, a)
		}
	})
	if large, ok := errors.AsType[*h5.TooLarge](err); ok {
		return nil, limit.OutputWords.Exceeded(name + ": " + large.Name)
	} else if err != nil {
		return nil, HDF5.damaged(name, err)
	}
	return found, mistake
}

func fromDataset(path string, d h5.Dataset) (Array, bool) {
	a, attrs := Array{Name: path, Shape: d.Shape, Dimensions: d.Scales}, attributes(d.Attrs)
	if attrs.text("CLASS") == "DIMENSION_SCALE" && len(a.Shape) > 0 {
		a.Dimensions[0] = path
		if strings.HasPrefix(attrs.text("NAME"), "This is a netCDF dimension but not a netCDF variable") {
			return counted(path, a.Shape[0]), true
		}
	}
	switch values := d.Values.(type) {
	case []float64:
		a.Numbers = values
		if _, stated := attrs["_FillValue"]; !stated && !d.Float && !slices.ContainsFunc(a.Dimensions, func(name string) bool { return name != "" }) {
			attrs["_FillValue"] = []float64{} // outside netCDF, 65535 is a count like any other
		}
		a.unpack(attrs, storage{d.Size, d.Float})
	case []string:
		if a.Texts = values; d.Size == 1 && len(a.Shape) > 1 {
			a.joinCharacters()
		}
	}
	return a, d.Values != nil
}
