package table

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestEnsembleHasOnlyRealisations(t *testing.T) {
	const rows = "0,1,5\n1,2,6\n2,3,7\n3,4,8\nbase,5,9\n"
	for content, warning := range map[string]string{
		"real_name,a,b\n" + rows:                                        "",
		"real_name,a,b\n" + rows + "Mean,3,7\nStd. dev.,1.58,1.58\n":    `line 7: left out "Mean" and "Std. dev."`,
		",a,b\nGrand Total:,15,35\n" + rows + "25%,2,6\n":               `"Grand Total:" and "25%"`,
		"id,a,b\n" + rows + ",15,35\n":                                  "the last row is the sum",
		"name,0,1,2,3,base\nA,1,2,3,4,5\nb,5,6,7,8,9\n":                 "",
		"name;0;1;2;3;base;average\na;1;2;3;4;5;3\nb;5;6;7;8;9;7\n#end": `"average"`,
	} {
		path := filepath.Join(t.TempDir(), "e.csv")
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		points, warnings, err := File{Path: path}.Ensemble([]string{"a", "b"})
		if err != nil || !slices.Equal(points.Column(slices.Index(points.Names, "a")), []float64{1, 2, 3, 4, 5}) ||
			(warning == "") != (warnings == nil) || !strings.Contains(strings.Join(warnings, "\n"), warning) {
			t.Errorf("%q gave %v, %q, %v", content, points, warnings, err)
		}
	}
}
