package main

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

type reading struct {
	names, output string
	want          []float64
	failure       string
}

func (r reading) check(t *testing.T, from reader) {
	t.Helper()
	got, err := from.Read("out", []byte(r.output))
	if r.failure != "" {
		wantError(t, err, r.failure)
	} else if !slices.Equal(got, r.want) {
		t.Errorf("%q: got %v, %v; want %v", r.output, got, err, r.want)
	}
}

func TestPrinted(t *testing.T) {
	for _, r := range []reading{
		{names: "x y", output: "Solver 2.1\ny 2\nsteps 40\nX = 1.0D+00\r\n", want: []float64{1, 2}},
		{names: "x y", output: "x: 1\ny,2\nx 1.0", want: []float64{1, 2}},
		{names: "x X", output: "X 1\nx 2\n", want: []float64{2, 1}},
		{names: "x y z", output: "*****\nSolver 2.1\n1.5E+00-2.5-100\n3\n", want: []float64{1.5, -2.5e-100, 3}},
		{names: "x y z", output: "1.5, 2.5, 3", want: []float64{1.5, 2.5, 3}},
		{names: "1 2", output: "1 2.5\n", want: []float64{1, 2.5}},
		{names: "1990 1991", output: "1991 4\n1990 3\n", want: []float64{3, 4}},
		{output: "x 1\ny 2\n", want: []float64{1, 2}},
		{names: "x y", output: "", failure: "has no numbers"},
		{names: "x y", output: "x 1\n", failure: `no line "name value" for "y"`},
		{names: "x y", output: "x 1\ny NaN\n", failure: `line 2: "NaN" is not a finite number (for y)`},
		{names: "x y", output: "x 1\ny 2\nx 3\n", failure: "line 3: x has another value on line 1"},
		{names: "x y", output: "1 2 3\n", failure: "3 numbers for 2 observations"},
		{names: "x y", output: "1,5 2,5\n", failure: "4 numbers for 2 observations"},
		{names: "x y", output: "1\n******\n", failure: `line 2: "******" is what Fortran prints`},
		{names: "x y", output: "7\n1 nan\n", failure: "not a finite number"},
		{names: "x y", output: "u 1\nv 2\n", failure: `line 1: "u 1" is neither`},
		{names: "x y", output: "1.2345E+03\n2.34", failure: "seems cut off"},
		{names: "x y", output: "x 1.2345E+03\ny 2.34", failure: "seems cut off"},
	} {
		r.check(t, newPrinted(strings.Fields(r.names)))
	}
}

func TestTables(t *testing.T) {
	const report = "RUN 7 OF 9\n\n time  head  flow\n (d)  (m)  (m3/d)\n ----------\n 0.5  1.0D+01 3\n 1.0  2.0E+01-4.0E+00\n\n NORMAL END\n"
	for options, readings := range map[string][]reading{
		`{"columns": ["head", "flow"]}`: {
			{names: "a b c d", output: report, want: []float64{10, 3, 20, -4}},
			{names: "flow[2] HEAD[1]", output: report, want: []float64{-4, 10}},
			{names: "a b", output: "\ufeff\"x, y\",\"Head\",flow\r\n,1,2\r\n,,\r\n", want: []float64{1, 2}},
			{names: "a b", output: "# head flow\n1 2\n", want: []float64{1, 2}},
			{names: "a b", output: "note\thead\tflow\n\t1\t2\n", want: []float64{1, 2}},
			{names: "a b", output: "\thead\tflow\n0\t1\t2\n", want: []float64{1, 2}},
			{names: "a b", output: report, failure: "4 values in 2 rows, for 2 observations"},
			{names: "head[3]", output: report, failure: "none is row 3"},
			{names: "a b", output: "head,flow\n,2\n", failure: `line 2: "" is not a number`},
			{names: "head[2]", output: "head,flow\n,\n1,2\n3,4\n", want: []float64{1}},
			{names: "a b", output: "head;flow\n1,5;2\n", failure: `"1,5" is not a number`},
			{names: "head[1]", output: "t head flow\n1 2\n", failure: "has 2 cells"},
			{names: "head[1]", output: "head flow\n*** ***\n1 2\n", failure: "too wide"},
			{names: "a b", output: "head flow head\n1 2 3\n", failure: "two columns"},
			{names: "a b", output: "h q\n1 2\n", failure: "no line with the headings [head flow]"},
			{names: "a b c d", output: "head,flow\n1,2.1234\n2,3.1", failure: "seems cut off"},
		},
		`{"columns": ["head"], "key": "time"}`: {
			{names: "head[1] head[0.50]", output: report, want: []float64{20, 10}},
			{names: "noon dawn", output: "time,head\nDawn,1\ndusk,nan\nnoon,3\n", want: []float64{3, 1}},
			{names: "head[2]", output: report, failure: "none is row 2"},
			{names: "head[1]", output: "time head\n1 2\n1.0 3\n", failure: "more than one row"},
		},
		`{"columns": [2], "skip": 1}`: {
			{names: "a b", output: report, want: []float64{10, 20}},
			{names: "column2[2]", output: report, want: []float64{20}},
			{names: "column2[1]", output: "title\n1.0*****\n2.0 3.0\n", failure: "line 2"},
			{names: "column2[1]", output: "title\n1.0\n2.0 3.0\n", failure: "line 3"},
		},
		`{"columns": [2]}`: {
			{names: "column2[1]", output: report, failure: "set skip"},
			{names: "a", output: "1,5 2,5\n", failure: "no rows with numbers"},
			{names: "a", output: "1\n", failure: "only 1 columns"},
		},
	} {
		for _, r := range readings {
			var o tableOptions
			if err := json.Unmarshal([]byte(options), &o); err != nil {
				t.Fatal(err)
			}
			out := outputs{claimed: map[string]string{}}
			if err := out.addTables([]tableOptions{o}, strings.Fields(r.names)); err != nil {
				t.Fatal(err)
			}
			r.check(t, out.parts[0])
		}
	}
}

func TestInstructionsAndTablesTogether(t *testing.T) {
	dir := project(t, map[string]string{"a.ins": "pif ~\nl1 !p!\n", "b.ins": "pif ~\nl2 !q!\n"})
	d, f, err := configure(t, dir, `{"run": "printf '1\\n2\\n' > o; printf 'h\\n3\\n' > t; echo 4 5",
		"instructions": {"o": ["a.ins", "b.ins"]}, "tables": [{"columns": [2]}, {"file": "t", "columns": ["h"]}]}`, "rest", "h[1]", "Q", "p")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := f(t.Context(), []float64{0}); !slices.Equal(got, []float64{1, 2, 3, 5}) || !slices.Equal(d.Outputs, []string{"p", "q", "h[1]", "rest"}) {
		t.Errorf("%q are %v, %v", d.Outputs, got, err)
	}
}

func FuzzOutputs(f *testing.F) {
	f.Add([]byte("t,h\n1,2.5\n2,\"3\"\n"))
	f.Add([]byte("x 1.5E+00\ny = 2\n1.5-2.5"))
	names := []string{"x", "y"}
	readers := []reader{newPrinted(names)}
	for _, o := range []tableOptions{{Columns: []column{{heading: "h"}}}, {Columns: []column{{position: 2}}, Key: &column{position: 3}}} {
		t := &table{tableOptions: o}
		if err := t.claimRest(names); err != nil {
			f.Fatal(err)
		}
		readers = append(readers, t)
	}
	f.Fuzz(func(t *testing.T, output []byte) {
		for _, r := range readers {
			if values, err := r.Read("out", output); err == nil && len(values) != len(names) {
				t.Fatalf("read %v", values)
			}
		}
	})
}
