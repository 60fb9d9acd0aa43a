package pstimport

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/io/problem"
)

// fieldCase has three each of cells named by PstFrom, pilot points, months, and cells named by row and column.
func fieldCase(t *testing.T, structures string) (path string) {
	table, template, points := "parnme,partrans,parval1,parlbnd,parubnd,pargp,datetime\n", "ptf ~\n", "ptf ~\n"
	for i, xy := range [][2]int{{0, 0}, {300, 100}, {-200, 400}} {
		cell := fmt.Sprintf("pname:hk_inst:0_i:%d_x:%d.00_y:%d.00", i, xy[0], xy[1])
		table += fmt.Sprintf("%s,log,1,0.1,10,cells,\npp%d,log,1,0.1,10,points,\nr%[2]d,none,1,0,2,rain,2020-0%d-01\nss_1_%[2]d,log,1,0.1,10,ss,\n", cell, i, i+1)
		template += fmt.Sprintf("~ %s ~ ~ r%d       ~ ~ ss_1_%[2]d     ~\n", cell, i)
		points += fmt.Sprintf("p%d %d %d 1 ~ pp%[1]d      ~\n", i, xy[0], xy[1])
	}
	dir := t.TempDir()
	for name, content := range map[string]string{
		"case.pst": "pcf version=2\n* control data keyword\nnoptmax 0\n* parameter data external\np.csv\n* observation data external\no.csv\n* model command line\nmodel\n" +
			"* model input\nm.tpl m.in\npp.tpl pp.dat\n* model output\nm.ins m.out\n",
		"p.csv": table, "o.csv": "obsnme,obsval,weight,obgnme\no1,1,1,g\n", "m.tpl": template, "pp.tpl": points, "m.ins": "pif ~\nl1 !o1!\n", "prior.struct": structures,
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666))
	}
	return filepath.Join(dir, "case.pst")
}

func TestAStructureFileGivesTheFields(t *testing.T) {
	p, notes := load(t, fieldCase(t, `STRUCTURE s
NUGGET 0.2
VARIOGRAM near 1
VARIOGRAM far 0.8
END STRUCTURE
VARIOGRAM near
VARTYPE 2
A 500
ANISOTROPY 2.5
BEARING 30
END VARIOGRAM
VARIOGRAM far
VARTYPE 1
A 3000
ANISOTROPY 3
BEARING 100
END VARIOGRAM`))
	// The bearing is clockwise from north.
	distance := func(a, anisotropy, bearing float64) float64 {
		sin, cos := math.Sincos(bearing * math.Pi / 180)
		return math.Hypot(300*sin+100*cos, anisotropy*(300*cos-100*sin)) / a
	}
	far := distance(3000, 3, 100)
	want := (math.Exp(-distance(500, 2.5, 30)) + 0.8*(1-1.5*far+0.5*far*far*far)) / 2
	_, _, c := beforeBounds(t, p)
	for i, want := range []float64{want, want, 0, 0} {
		if got := c[i][4+i] / c[i][i]; !(math.Abs(got-want) < 1e-5) || c[i][(i+1)%4] != 0 {
			t.Errorf("%s has the correlation %v with the next of its group, want %v", p.Spec.Parameters[i].Name, got, want)
		}
	}
	if !strings.Contains(notes, `within the groups "cells" and "points"`) || !strings.Contains(notes, `the groups "rain" and "ss" look like fields`) {
		t.Error(notes)
	}
}

func TestSuggestedFieldsNeedOnlyTheirCommentsRemoved(t *testing.T) {
	dir := t.TempDir()
	project, err := Import(fieldCase(t, "STRUCTURE s\nNUGGET none\n"), dir)
	must(t, err)
	for name, content := range project.Files {
		content = regexp.MustCompile(`(?m)^# (\[\[prior.fields]]$|(parameters|coordinates|model|length) = |  "|]$)`).ReplaceAll(content, []byte("$1"))
		must(t, os.WriteFile(filepath.Join(dir, name), content, 0o666))
	}
	p, err := problem.Load(dir, nil)
	must(t, err)
	var got []string
	for _, c := range p.Spec.Correlations {
		got = append(got, fmt.Sprint(len(c.Parameters), c.Field.Lengths))
	}
	if notes := strings.Join(project.Notes, "\n"); fmt.Sprint(got) != "[3 [130] 3 [130] 3 [15] 3 [0.5]]" || !strings.Contains(notes, "line 2: NUGGET") {
		t.Errorf("the fields are %v\n%s", got, notes)
	}
}
