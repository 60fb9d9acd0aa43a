package psis

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os/exec"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// pareto returns the logs of weights whose tail has shape k.
func paretoDraws(k float64, count int) []float64 {
	rng, logWeights := rand.New(rand.NewPCG(1, 1)), make([]float64, count)
	for i := range logWeights {
		logWeights[i] = -k * math.Log(rng.Float64())
	}
	return logWeights
}

func TestShapeOfAKnownTail(t *testing.T) {
	for _, want := range []float64{0.2, 0.6, 1.2} {
		if _, k := Smooth(paretoDraws(want, 100000)); math.Abs(k-want) > 0.15 {
			t.Errorf("k-hat = %.2f, want %v", k, want)
		}
	}
	if _, k := Smooth(make([]float64, 500)); k > 0 {
		t.Errorf("k-hat of equal weights = %v", k)
	}
	if _, k := Smooth(paretoDraws(0.2, 10)); !math.IsInf(k, 1) {
		t.Errorf("k-hat of ten weights = %v", k)
	}
}

func TestAgreesWithArviZ(t *testing.T) {
	logWeights := paretoDraws(0.8, 2000)
	input, _ := json.Marshal(logWeights)
	python := exec.CommandContext(t.Context(), testenv.Python(t), "-W", "ignore", "-c", `
import json, sys, arviz, numpy
smoothed, k = arviz.psislw(numpy.array(json.load(sys.stdin)))
print(json.dumps({"K": float(k), "Weights": numpy.exp(smoothed).tolist()}))`)
	python.Stdin = bytes.NewReader(input)
	output, err := python.Output()
	var want struct {
		K       float64
		Weights []float64
	}
	if err != nil || json.Unmarshal(output, &want) != nil {
		t.Fatalf("%v: %s", err, output)
	}
	smoothed, k := Smooth(logWeights)
	if math.Abs(k-want.K) > 1e-6 {
		t.Errorf("k-hat = %v, want %v", k, want.K)
	}
	for i, weight := range Normalised(smoothed) {
		if math.Abs(weight/want.Weights[i]-1) > 1e-6 {
			t.Fatalf("weight %d = %v, want %v", i, weight, want.Weights[i])
		}
	}
}
