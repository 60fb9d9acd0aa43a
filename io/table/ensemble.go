package table

import (
	"math"

	"github.com/dfgmvi/dfgmvi/io/pest"
)

// Ensemble reads realisations, one in each row, as Points does. The file may also
// be one of PEST's matrix files.
func (f File) Ensemble(expected []string) (points Points, warnings []string, err error) {
	if !pest.IsMatrix(f.Path) {
		return f.Points(expected)
	}
	matrix, err := pest.ReadMatrix(f.Path)
	if err != nil {
		return Points{}, nil, err
	}
	if points.Values, err = matrix.Dense(f.Path); err != nil {
		return Points{}, nil, err
	}
	names := newVocabulary(expected)
	for j, heading := range matrix.Columns {
		name, known := names.find(heading)
		if points.Names = append(points.Names, name); !known && len(expected) > 0 {
			for _, row := range points.Values {
				row[j] = math.NaN()
			}
		}
	}
	return points, nil, nil
}

// Column returns the values under Names[j], or nil if that name was not expected.
func (p Points) Column(j int) []float64 {
	if len(p.Values) == 0 || math.IsNaN(p.Values[0][j]) {
		return nil
	}
	column := make([]float64, len(p.Values))
	for i, row := range p.Values {
		column[i] = row[j]
	}
	return column
}
