package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/sdk"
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
		`{"columns": ["q"], "key": "time"}`: {
			{names: "q[20]", output: "\"time\" \"q\"\n10 1.5\n20 2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "\"time\" \"q\"\n\"1\" 10 1.5\n\"2\" 20 2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "\"gauge name\" \"time\" \"q\"\n\"old mill\" 20 2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "'time' 'q'\n20 2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "time,q\n10,1.5,\n20,2.5,\n", want: []float64{2.5}},
			{names: "q[20]", output: "time;q;\n20;2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "time (d)   q (m3/d)\n10   1.5\n20   2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "time [d] h (m a.s.l.) q [m3 / d]\n20 7 2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "time / s,q / m3\n20,2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "time / s   q / m3\n20 2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "VARIABLES = \"time\", \"q\"\nZONE T=\"a\"\n20 2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "time(d),Q (m3/d)\n20,2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "time (d)  water level  q (l/s, mean)\n20 7 2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "time(max) q(max)\n20 9\ntime q\n20 2.5\n", want: []float64{2.5}},
			{names: "q[20]", output: "time q (obs) q (sim)\n20 1 2\n", failure: "two columns"},
			{names: "q[20]", output: "time,q\n20,2,5\n", failure: "has 3 cells"},
			{names: "q[20]", output: "time q\n20 1 2.5\n", failure: "has 3 cells"},

			{names: "q[0.3] q[0]", output: "time q\n1e-17 1\n0.30000001 2\n0.6 3\n", want: []float64{2, 1}},
			{names: "q[0.3333333] q[0.667]", output: "time q\n0.3333 1\n0.666667 2\n", want: []float64{1, 2}},
			{names: "q[100]", output: "time q\n0 1\n100.4 2\n", failure: "none is row 100: to read between rows, set interpolate"},
			{names: "q[6335021]", output: "time q\n6335020 1\n", failure: "none is row"},
			{names: "q[1000.001]", output: "time q\n1000.000 1\n1000.002 2\n", failure: "none is row"},
			{names: "q[2020-01-05]", output: "time,q\n2020-01-05 00:00:00,1\n2020-01-05 12:00:00,2\n", want: []float64{1}},
			{names: "q[2020-01-05T12:00]", output: "time,q\n05-JAN-2020 12:00:00,2\n", want: []float64{2}},
			{names: "q[2020-01-05]", output: "time q\n20200105 1\n20200501 2\n", want: []float64{1}},
			{names: "q[2020-01-05]", output: "time q\n05/01/2020 1\n01/05/2020 2\n13/01/2020 3\n", want: []float64{1}},
			{names: "q[2020-01-05]", output: "time q\n05/01/2020 1\n01/05/2020 2\n", failure: "set date_order"},
		},
		`{"columns": ["q (m3/d)"]}`: {{names: "a", output: "time (d) q (m3/d)\n20 2.5\n", want: []float64{2.5}}},
		`{"name": "low", "columns": ["q"], "key": ["well", "time"]}`: {
			{names: "low.q[b,1] Low.q[A;0.3]", output: "well,time,q\na,0.30000001,1\nb,0.30000001,2\na,1,3\nb,1,4\n", want: []float64{4, 1}},
		},
		`{"columns": ["q"], "key": "time", "interpolate": true, "date_order": "mdy", "no_data": [-7]}`: {
			{names: "q[2.5] q[1] q[1.25]", output: "time,q\n3,3.5\n2,2.5\n1,1.5\n", want: []float64{3, 1.5, 1.75}},
			{names: "q[3]", output: "time,q\n2,2.5\n2.9999999,3.5\n", want: []float64{3.5}},
			{names: "q[2020-02-01]", output: "time q\n01/31/2020 1\n02/04/2020 5\n", want: []float64{2}},
			{names: "q[20200201]", output: "time q\n20200131 1\n20200204 5\n", want: []float64{2}},
			{names: "q[3.5]", output: "time,q\n1,1.5\n3,3.5\n", failure: "runs from 1 to 3, and 3.5 lies beyond that"},
			{names: "q[noon]", output: "time,q\n1,1.5\n3,3.5\n", failure: "no numbers or dates around"},
			{names: "q[2]", output: "time,q\n1,1\n1,2\n3,3\n", failure: "more than one row with the key 1"},
			{names: "q[2]", output: "time,q\n1,1\n***,2\n3,3\n", failure: "line 3: the key"},
			{names: "q[2]", output: "time,q\n1,1\n3,-1e30\n", failure: "line 3: -1e+30 is a marker"},
			{names: "q[2]", output: "time,q\n1,-7\n3,3\n", failure: "line 2: -7 is a marker"},
		},
		`{"columns": ["q"], "key": ["well", "time"], "interpolate": true}`: {
			{names: "q[b,2] q[a,2]", output: "well time q\na 1 1\nb 0 10\na 3 3\nb 4 30\n", want: []float64{20, 2}},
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

func TestTwoTablesWithTheSameColumns(t *testing.T) {
	const options = `{"run": "printf 'time,q\\n1,1.5\\n' > a; printf 'time,q\\n2,7.5\\n' > b", "tables": [
		{%s"file": "a", "columns": ["q"], "key": "time"}, {%s"file": "b", "columns": ["q"], "key": "time"}]}`
	got, err := start(t, t.TempDir(), fmt.Sprintf(options, `"name": "low", `, `"name": "high", `), "low.q[1]", "high.q[2]")(1)
	if !slices.Equal(got, []float64{1.5, 7.5}) {
		t.Errorf("got %v, %v", got, err)
	}
	_, _, err = configure(t, t.TempDir(), fmt.Sprintf(options, "", ""), "q[1]", "q[2]")
	wantError(t, err, "tables[2]", "give this one a name")
}

func TestCommas(t *testing.T) {
	const first, headed = `"tables": [{"columns": [1]}]`, `"tables": [{"columns": ["q"]}]`
	for _, c := range []struct {
		options string
		reading
	}{
		{first, reading{names: "a", output: "5,25000E+01 1,50000E-03\n", failure: `commas = "decimal" to read [52.5]`}},
		{first, reading{names: "a b", output: "1,234.5\n2,345.6\n", failure: `commas = "thousands" to read [1234.5 2345.6]`}},
		{first, reading{names: "a b", output: "t,q\n1,234.5\n2,345.6\n", want: []float64{1, 2}}},
		{first, reading{names: "a b", output: "1,234.5\n2,45.6\n", want: []float64{1, 2}}},
		{first + `, "commas": "separate"`, reading{names: "a", output: "1,234.5\n", want: []float64{1}}},
		{first + `, "commas": "thousands"`, reading{names: "a b", output: "998.5\n1,234.5\n", want: []float64{998.5, 1234.5}}},
		{headed, reading{names: "a", output: "t;q\n1;2,5\n", failure: `set the option commas = "decimal"`}},
		{headed + `, "commas": "decimal"`, reading{names: "a", output: "h(1,2) q\n1 -1.002,5\n", want: []float64{-1002.5}}},
		{`"commas": ""`, reading{output: "1,5\n", failure: "two ways"}},
		{`"commas": ""`, reading{names: "1990 1991", output: "1990,4\n1991,3\n", want: []float64{4, 3}}},
		{`"commas": "decimal"`, reading{names: "x y", output: "x 1,5\ny = 2,5E-01\n", want: []float64{1.5, 0.25}}},
		{`"commas": "decimal"`, reading{names: "x y", output: "1,5,2,5\n", failure: "has no numbers"}},
	} {
		o, err := decodeOptions(sdk.Options(`{"run": "x", ` + c.options + `}`))
		if err != nil {
			t.Fatal(err)
		}
		out, err := newOutputs(o, sdk.Config{Observations: strings.Fields(c.names)})
		if err != nil {
			t.Fatal(err)
		}
		c.check(t, out.parts[0])
	}
}

func FuzzOutputs(f *testing.F) {
	f.Add([]byte("t,h\n1,2.5\n2,\"3\"\n"), "1", "2")
	f.Add([]byte("x 1.5E+00\ny = 2\n1.5-2.5"), "x", "y")
	f.Add([]byte("\"t\" (d)  h [m]\n0.5 1,5\n2.0001 2,5\n"), "1", "2")
	f.Add([]byte("w,t,h,\na,2020-01-05,1,\na,01/13/2020 12:00,3,\n"), "a,2020-01-07", "a;5 Jan 2020")
	h, time := []column{{heading: "h"}}, column{heading: "t"}
	tables := []tableOptions{
		{Columns: h}, {Columns: []column{{position: 2}}, Key: keys{{position: 3}}},
		{Columns: h, Key: keys{time}, Interpolate: true}, {Columns: h, Key: keys{{heading: "w"}, time}, Interpolate: true},
	}
	f.Fuzz(func(t *testing.T, output []byte, first, second string) {
		names := []string{first, second}
		readers := []reader{newPrinted(names)}
		for _, o := range tables {
			if t := (&table{tableOptions: o}); t.claimRest(names) == nil {
				readers = append(readers, t)
			}
		}
		for _, r := range readers {
			values, err := withCommas{reader: r}.Read("out", output)
			if err == nil && (len(values) != len(names) || slices.ContainsFunc(values, math.IsNaN)) {
				t.Fatalf("read %v", values)
			}
		}
	})
}
