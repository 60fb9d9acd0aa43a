// Command model serves a problem of internal/lab/posteriors to the Python peers,
// in the coordinates in which its prior is Gaussian:
//
//	model NAME
//
// It prints a description as a line of JSON, and then answers requests until its
// input ends. A request is a letter, a uint32 count, and that many points. Numbers
// are little-endian, and all but the count are float64.
//
//	L  the log likelihood of each point, less a constant; -Inf where the model fails
//	R  the residuals of each point's observations; NaN where the model fails
//	Q  one number: the quantile error of the points, as draws from the posterior
package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors"
)

// description gives the prior of every coordinate. Those of the noise levels come last.
type description struct {
	Mean         []float64 `json:"mean"`
	SD           []float64 `json:"sd"`
	Observations int       `json:"observations"`
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("Usage: model NAME")
	}
	if err := serve(os.Args[1], bufio.NewReader(os.Stdin), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func serve(name string, in *bufio.Reader, out io.Writer) error {
	p, err := posteriors.Load(name, os.Getenv("DFGMVI_DATA"))
	if err != nil {
		return err
	}
	defer p.Close()
	if err := json.NewEncoder(out).Encode(describe(p.Target)); err != nil {
		return err
	}
	for {
		letter, err := in.ReadByte()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		points, err := readPoints(in, p.Target.Dim())
		if err != nil {
			return err
		}
		numbers, err := answer(p, letter, points)
		if err != nil {
			return err
		}
		if err := binary.Write(out, binary.LittleEndian, numbers); err != nil {
			return err
		}
	}
}

func describe(t engine.Target) description {
	d := description{Mean: slices.Clone(t.Start.Mean), Observations: t.Observations}
	for j := range t.Start.Dim() {
		d.SD = append(d.SD, t.Start.SD(j))
	}
	for _, level := range t.Noise {
		d.Mean, d.SD = append(d.Mean, level.Mean), append(d.SD, level.SD)
	}
	return d
}

func readPoints(in io.Reader, dimension int) ([][]float64, error) {
	var count uint32
	if err := binary.Read(in, binary.LittleEndian, &count); err != nil {
		return nil, err
	}
	flat := make([]float64, int(count)*dimension)
	err := binary.Read(in, binary.LittleEndian, flat)
	return slices.Collect(slices.Chunk(flat, dimension)), err
}

func answer(p posteriors.Problem, letter byte, points [][]float64) ([]float64, error) {
	t := p.Target
	if letter == 'Q' && p.Reference != nil {
		return []float64{p.Reference.Score(points).QuantileError}, nil
	}
	if letter != 'L' && letter != 'R' || t.Observations == 0 || t.Likelihood != nil {
		return nil, fmt.Errorf("%s has no answer to request %q", p.Name, letter)
	}
	n := t.Start.Dim()
	inputs := make([][]float64, len(points))
	for i, x := range points {
		inputs[i] = x[:n]
	}
	runs, err := t.Model.Evaluate(context.Background(), inputs)
	if err != nil {
		return nil, err
	}
	var numbers []float64
	for i, run := range runs {
		residuals := slices.Repeat([]float64{math.NaN()}, t.Observations)
		if run.Err == nil {
			copy(residuals, run.Values)
		}
		if letter == 'R' {
			numbers = append(numbers, residuals...)
		} else {
			numbers = append(numbers, logLikelihood(residuals, t.Noise, points[i][n:]))
		}
	}
	return numbers, nil
}

// logLikelihood overwrites the residuals.
func logLikelihood(residuals []float64, levels []engine.NoiseLevel, coordinates []float64) float64 {
	sum := 0.0
	for g, level := range levels {
		logSigma := level.LogSigma(coordinates[g])
		sum -= float64(len(level.Rows)) * logSigma
		for _, row := range level.Rows {
			residuals[row] /= math.Exp(logSigma)
		}
	}
	for _, r := range residuals {
		sum -= r * r / 2
	}
	if math.IsNaN(sum) {
		return math.Inf(-1)
	}
	return sum
}
