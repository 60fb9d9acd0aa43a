// Package bridge answers questions about a posterior for DFGMVI.jl, which so needs
// no HDF5 library and no copy of the priors' transforms.
//
// A request is the line "WORD COUNT SEED", and for some words COUNT points. A reply is
// the line "ok SIZE" or "error SIZE", and so many bytes. Numbers travel as little-endian
// doubles, one point after another.
package bridge

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Serve answers requests until they end.
func Serve(p *store.Posterior, requests io.Reader, replies io.Writer) error {
	s := server{p: p, in: bufio.NewReader(requests), density: newDensity(p)}
	for {
		var word string
		var count int
		var seed uint64
		if _, err := fmt.Fscanln(s.in, &word, &count, &seed); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil || count < 0 {
			return errors.New("this command is for DFGMVI.jl, and the request is not one of its own")
		}
		outcome := "ok"
		reply, err := s.answer(word, count, seed)
		if err != nil {
			outcome, reply = "error", []byte(err.Error())
		}
		if _, err := replies.Write(append(fmt.Appendln(nil, outcome, len(reply)), reply...)); err != nil {
			return err
		}
	}
}

type server struct {
	p       *store.Posterior
	in      *bufio.Reader
	density density
}

func (s server) answer(word string, count int, seed uint64) ([]byte, error) {
	p := s.p
	switch word {
	case "describe":
		return describe(p)
	case "text":
		var text bytes.Buffer
		err := summary.New(p).WriteText(&text)
		return text.Bytes(), err
	case "draws":
		return encode(p.Natural(p.Draws...)...)
	case "forecasts":
		return encode(p.Forecasts.Values...)
	case "prior_forecasts":
		return encode(p.Forecasts.Prior...)
	case "weights", "means", "covariances":
		return encode(components(p, word)...)
	case "sample":
		if best := summary.WithDrawsToUse(p, count); len(best.Draws) > 0 {
			return encode(slices.Collect(summary.StoredDraws(best, seed, count))...)
		}
		fallthrough
	case "mixture":
		draws, err := summary.MixtureDraws(p, seed, count)
		if err != nil {
			return nil, err
		}
		return encode(slices.Collect(draws)...)
	case "natural", "logpdf":
		points, err := s.readPoints(count)
		if err != nil {
			return nil, err
		}
		if word == "natural" {
			return encode(p.Natural(points...)...)
		}
		logs, err := s.density.logs(points)
		if err != nil {
			return nil, err
		}
		return encode(logs)
	}
	return nil, fmt.Errorf("this dfgmvi does not know the request %q: use the same version as that of DFGMVI.jl", word)
}

func (s server) readPoints(count int) (points [][]float64, err error) {
	for i := 0; i < count && err == nil; i++ {
		points = append(points, make([]float64, len(s.p.Coordinates)))
		err = binary.Read(s.in, binary.LittleEndian, points[i])
	}
	return points, err
}

func encode(rows ...[]float64) ([]byte, error) {
	return binary.Append(nil, binary.LittleEndian, slices.Concat(rows...))
}

// components returns one property of each. A low-rank Gaussian has no covariances.
func components(p *store.Posterior, property string) (rows [][]float64) {
	if p.LowRank != nil {
		return map[string][][]float64{"weights": {{1}}, "means": {p.LowRank.Mean}}[property]
	}
	switch property {
	case "weights":
		return [][]float64{p.Mixture.Weights()}
	case "means":
		return p.Mixture.Means()
	}
	for _, c := range p.Mixture.Components {
		rows = append(rows, c.Covariance()...)
	}
	return rows
}
