package pest

import (
	"reflect"
	"strings"
	"testing"
)

const nestedStructure = `# from a study
STRUCTURE Sand
  NUGGET 0.2
  TRANSFORM log
  NUMVARIOGRAM 2
  VARIOGRAM near 1.0
  VARIOGRAM far 0.8
END STRUCTURE
VARIOGRAM far
  VARTYPE 1
  A 3000
END VARIOGRAM
VARIOGRAM near
  VARTYPE 2
  BEARING -30
  A 500
  ANISOTROPY 2.5
END VARIOGRAM
`

func TestStructures(t *testing.T) {
	got, err := parseStructures("s", nestedStructure)
	want := []Variogram{{"exponential", 1, 500, 2.5, -30}, {"spherical", 0.8, 3000, 1, 0}}
	if err != nil || len(got) != 1 || got[0].Name != "sand" || got[0].Sill() != 2 || !reflect.DeepEqual(got[0].Variograms, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	for wrong, want := range map[[2]string]string{
		{"A 500", "A wide"}: "line 16", {"VARTYPE 1", "VARTYPE 7"}: `"far" needs`, {"BEARING", "ANG1"}: `"ang1" is no keyword`, {"far 0.8", "far -1"}: "not negative",
	} {
		if _, err := parseStructures("s", strings.Replace(nestedStructure, wrong[0], wrong[1], 1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", wrong[1], err)
		}
	}
	if got, err := parseStructures("s", "Structure of the model's input\n1 2\n"); got != nil || err != nil {
		t.Errorf("another file gives %v, %v", got, err)
	}
}

func TestPlacesInTemplates(t *testing.T) {
	for content, want := range map[string]map[string]Tags{
		"ptf ~\npp_1 150.0 650.0 2 ~  K1  ~\n":                   {"k1": {"x": "150.0", "y": "650.0", "zone": "2"}},
		"ptf ~\n,at,x,y,q,r\n0,\"(1, 2)\",5,6,~ q1 ~,~ r1 ~\r\n": {"q1": {"x": "5", "y": "6"}, "r1": {"x": "5", "y": "6"}},
		"ptf ~\n1 12 7 3 ~ well ~\n":                             {},
	} {
		if got := parsePlaces(content); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v", content, got)
		}
	}
}

func FuzzStructuresAndPlaces(f *testing.F) {
	f.Add(nestedStructure)
	f.Add("ptf ~\nx,y,q\n1,2,~ q ~\n")
	f.Fuzz(func(t *testing.T, content string) {
		parsePlaces(content)
		structures, err := parseStructures("s", content)
		for _, s := range structures {
			if err == nil && !(s.Sill() > 0 && s.Variograms[0].A > 0) {
				t.Errorf("%+v passed", s)
			}
		}
	})
}
