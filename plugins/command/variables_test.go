package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func TestMain(m *testing.M) {
	exitAsReader()
	m.Run()
}

func (r reading) checkTable(t *testing.T, settings string) {
	t.Helper()
	var o tableOptions
	if err := json.Unmarshal([]byte(settings), &o); err != nil {
		t.Fatal(err)
	}
	out, err := newOutputs(options{Tables: []tableOptions{o}}, sdk.Config{Observations: strings.Fields(r.names)})
	if err != nil {
		t.Fatal(err)
	}
	r.check(t, out.parts[0])
}

// Unidata's library writes the files.
const writeNetCDF = `
import h5py, netCDF4, numpy as np
for kind in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"):
    with netCDF4.Dataset(kind + ".nc", "w", format=kind) as f:
        for name, length in dict(time=None, lat=3, site=3, letter=4).items():
            f.createDimension(name, length)
        def add(name, type, dims, values, **attrs):
            v = f.createVariable(name, type, dims, zlib=kind == "NETCDF4" and bool(dims))
            v.setncatts(attrs)
            v[...] = values
        add("time", "f8", ["time"], [0, 1, 2.5], units="days since 2000-02-28")
        add("model_time", "i4", ["time"], [0, 24, 72], units="hours since 2000-02-28 00:00:00", calendar="360_day")
        add("old_time", "f8", ["time"], 17522904 + np.arange(3) * 24, units="hours since 1-1-1 00:00:0.0")
        add("lat", "f4", ["lat"], [0.3, 0.2, 0.1])
        add("gauge", "S1", ["site", "letter"], np.array([list(s.ljust(4, "\0")) for s in ("up", "mid", "down")], "S1"))
        add("q", "f4", ["time", "lat"], np.arange(9).reshape(3, 3))
        add("h", "i2", ["time", "site"], np.ma.masked_equal(10 + np.arange(9).reshape(3, 3) / 2, 14), scale_factor=0.5, add_offset=12.0)
        add("peak", "f8", [], 0.5)
        add("low", "i1", [], -7)
with h5py.File("plain.h5", "w", userblock_size=512) as f:
    f["run/q"], f["t"], f["well"], f["square"] = np.arange(6).reshape(2, 3), [5, 6, 7], [b"a", b"b"], np.eye(3)
    f.create_dataset("unwritten", (3,), "f8")
    f.create_dataset("vast", (10**6, 10**6), "f8", chunks=(10, 10))
`

func TestNetCDFAndHDF5(t *testing.T) {
	dir := t.TempDir()
	write := exec.Command(testenv.Python(t), "-c", writeNetCDF)
	write.Dir = dir
	if output, err := write.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*.nc"))
	if len(files) != 4 {
		t.Fatal(files)
	}
	for _, file := range files {
		whole := content(file)
		for options, r := range map[string]reading{
			`{"columns": ["q"], "key": ["lat", "time"]}`:                      {names: "q[0.1;1] q[0.3;2.5]", want: []float64{5, 6}},
			`{"columns": ["h"], "key": ["gauge", "time"]}`:                    {names: "h[mid;2000-02-29] h[up;2000-03-01T12:00]", want: []float64{12, 13}},
			`{"columns": ["h"], "key": ["site", "model_time"]}`:               {names: "h[1;2000-03-01] h[3;2000-02-29]", want: []float64{13, 12.5}},
			`{"columns": ["h"], "key": ["site", "old_time"]}`:                 {names: "h[1;2000-01-02]", want: []float64{11.5}},
			`{"columns": ["q"], "key": ["lat", "time"], "interpolate": true}`: {names: "q[0.3;0.5]", want: []float64{1.5}},
			`{"columns": ["peak", "low"]}`:                                    {names: "low peak", want: []float64{0.5, -7}},
			`{"columns": ["q", "peak"]}`:                                      {names: "q[9] peak[1]", want: []float64{8, 0.5}},
			`{"columns": ["h"]}`:                                              {names: "h[9]", failure: "not a finite number (for h[9])"},
			`{"columns": ["q"], "key": "time"}`:                               {names: "q[1]", failure: "more than one row"},
			`{"columns": ["q"], "key": "gauge"}`:                              {names: "q[up]", failure: "lies along no axis"},
			`{"columns": ["peek"]}`:                                           {names: "a", failure: `out has no variable "peek": the nearest is "peak"`},
			`{"columns": [1]}`:                                                {names: "a", failure: "names of its variables"},
		} {
			r.output = whole
			t.Run(filepath.Base(file), func(t *testing.T) { r.checkTable(t, options) })
		}
		reading{names: "h[1]", output: whole[:len(whole)-8], failure: "damaged or cut off"}.checkTable(t, `{"columns": ["h"]}`)
	}
	for options, r := range map[string]reading{
		`{"columns": ["run/q"], "key": ["t", "well"]}`: {names: "run/q[6;b]", want: []float64{4}},
		`{"columns": ["square"], "key": "t"}`:          {names: "square[5]", failure: "more than one axis"},
		`{"columns": ["unwritten"]}`:                   {names: "a b c", failure: "no value was written"},
		`{"columns": ["vast"]}`:                        {names: "a", failure: "the limit"},
	} {
		r.output = content(dir, "plain.h5")
		r.checkTable(t, options)
	}
}

func TestJSONTables(t *testing.T) {
	for _, output := range []string{
		`{"t": [1, 2], "q": [0.5, 7e-1], "spare": NaN}`,
		`[{"t": 2, "q": 0.7}, {"t": 1, "q": 0.5}, {"t": 3}]`,
		"{\"t\": 1, \"q\": 0.5}\n{\"t\": 2, \"q\": \"0.7\"}\n",
		`{"t": {"0": 1, "1": 2}, "q": {"1": 0.7, "0": 0.5}}`,
		"\ufeff{\"t\":[1,2],\r\n\"q\":[0.5,0.7]}",
	} {
		reading{names: "q[2] q[1]", output: output, want: []float64{0.7, 0.5}}.checkTable(t, `{"columns": ["q"], "key": "t"}`)
	}
	reading{names: "wells.q[b;5]", output: `{"t": [5, 6], "wells": [{"id": "a", "q": [1, 2]}, {"id": "b", "q": [3, 4]}]}`, want: []float64{3}}.
		checkTable(t, `{"columns": ["wells.q"], "key": ["wells.id", "t"]}`)
	for output, failure := range map[string]string{
		`{"q": [1, 2`: "damaged or cut off", `{"q": [[1], 2]}`: "differ in length", `{"flow": 1}`: `no variable "q"`,
		`{"q": [1, null]}`: "not a finite number", `{"q": [1, true]}`: "not a number", `{"q": [1, Infinity]}`: "not a finite number",
	} {
		reading{names: "q[2]", output: output, failure: failure}.checkTable(t, `{"columns": ["q"]}`)
	}
}

func TestPrintedJSON(t *testing.T) {
	for _, r := range []reading{
		{names: "low peak", output: "[INFO] go\n{\n  \"peak\": 0.5,\n  \"low\": 0.7,\n\"note\": \"}\"\n}\ndone\n", want: []float64{0.7, 0.5}},
		{names: "q[2] at.x y", output: `{"q":[1,2],"at":{"x":3},"y":[4]}`, want: []float64{2, 3, 4}},
		{names: "x y", output: "{\"step\": 1}\n[1.5,2]\n", want: []float64{1.5, 2}},
		{names: "x y", output: `{"x": 1}`, failure: `for "y"`},
		{names: "x y", output: `{"x": 1, "y": NaN}`, failure: "not a finite number (for y)"},
		{names: "x", output: "{\"x\": 1}\n{\"x\": 2}\n", failure: "another value"},
		{names: "x y", output: `{"x": 1, "y": 2.3`, failure: "no numbers"},
	} {
		r.check(t, withCommas{reader: newPrinted(strings.Fields(r.names)), counted: true})
	}
}

func TestRowsWithLabelsThatHaveNoHeading(t *testing.T) {
	const rows = "REACH    1        0  2001  0.8100E+01  0.5200E+00  0.3100E+03%\nREACH    2        0  2001  0.9300E+01  0.6900E+00  0.4400E+03%\n"
	const header = "       RCH      GIS   MON     AREAkm2           q"
	for _, output := range []string{
		header + "     TOT Nkg\n" + strings.ReplaceAll(rows, "%", ""),
		header + " SED_OUTtonsSEDCONCmg/kg\n" + strings.ReplaceAll(rows, "%", "  0.7700E+02"),
		"   RCH     q  flow rate\n0    1  0.52        3.0\n1    2  0.69        4.0\n",
		"      RCH     q\nday\nmon     1  0.52\ntue     2  0.69\n",
		"      RCH     q\n1 0.52\n2 0.69\n",
	} {
		reading{names: "q[2] q[1]", output: output, want: []float64{0.69, 0.52}}.checkTable(t, `{"columns": ["q"], "key": "RCH"}`)
		reading{names: "a b", output: output, want: []float64{0.52, 0.69}}.checkTable(t, `{"columns": ["q"]}`)
	}
	reading{names: "a", output: "  TOT N      q  AAAAAABBBBBB\n  1.000  2.000  3.000  4.000\n", failure: "under other headings"}.checkTable(t, `{"columns": ["q"]}`)
}

func FuzzVariables(f *testing.F) {
	f.Add([]byte(`{"t": [1, 2], "w": [{"q": [1, NaN]}], "q": {"a": 1, "b": 2}}`), "1")
	f.Add([]byte("CDF\x01\x00\x00\x00\x02\x00\x00\x00\x0a\x00\x00\x00\x01\x00\x00\x00\x01t\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"+
		"\x00\x00\x00\x0b\x00\x00\x00\x01\x00\x00\x00\x01q\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x0c\x00\x00\x00\x01"+
		"\x00\x00\x00\x05units\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x10days since 1-1-1\x00\x00\x00\x03\x00\x00\x00\x04\x00\x00\x00\x78\x00\x01\x00\x02"), "0001-01-01")
	f.Fuzz(func(t *testing.T, output []byte, name string) {
		if strings.Contains(string(output), "\x89HDF") {
			t.Skip("the parser is libhdf5")
		}
		for _, key := range []keys{nil, {{heading: "t"}}, {{heading: "q"}}} {
			for _, heading := range []string{"q", "w.q"} {
				table := &table{tableOptions: tableOptions{Columns: []column{{heading: heading}}, Key: key, Interpolate: key != nil}}
				if table.claimRest([]string{name}) != nil {
					continue
				}
				if values, err := table.Read("out", output); err == nil && (len(values) != 1 || math.IsNaN(values[0])) {
					t.Fatalf("read %v", values)
				}
			}
		}
	})
}

func TestIntegersUnfittedOutputsAndLogLikelihoods(t *testing.T) {
	dir := project(t, map[string]string{"in.tpl": "ptf ~\n~a    ~\n"})
	for options, want := range map[string]string{
		`{"run": "grep -v '[.]' in && echo NaN", "templates": {"in": "in.tpl"}}`: "[3 NaN]",
		`{"run": "echo NaN 1"}`: "[]",
		`{"run": "echo solving; echo -Infinity", "kind": "log_likelihood"}`:                                   "[-Inf]",
		`{"run": "echo 7; echo -2", "kind": "log_likelihood"}`:                                                "[]",
		`{"run": "printf 'l\\n-1\\n-inf\\n-2\\n'", "kind": "log_likelihood", "tables": [{"columns": ["l"]}]}`: "[-1 -Inf -2]",
	} {
		config := sdk.Config{Options: sdk.Options(options), Dir: dir, Scratch: t.TempDir(), Parameters: []string{"a"}, Integers: []string{"a"}}
		if !strings.Contains(options, "kind") {
			config.Observations, config.Unfitted = []string{"x", "y"}, []string{"y"}
		}
		_, f, err := setup(t.Context(), config)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := f(t.Context(), []float64{3}); fmt.Sprint(got) != want {
			t.Errorf("%s: got %v, %v; want %s", options, got, err, want)
		}
	}
}
