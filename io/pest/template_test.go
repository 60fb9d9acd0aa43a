package pest

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/internal/base/text"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

func fill(template string, values ...float64) (string, error) {
	var t Templates
	if err := t.add("a.tpl", []byte(template)); err != nil {
		return "", err
	}
	files, err := t.Fill(values)
	if err != nil {
		return "", err
	}
	return string(files[0]), nil
}

func utf16(t *testing.T, content string) string {
	t.Helper()
	encoded, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(content)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %v, want one with %q", err, part)
		}
	}
}

func TestFill(t *testing.T) {
	long := strings.Repeat("n", 250)
	for name, c := range map[string]struct {
		template, want string
		values         []float64
	}{
		"delimiters count, and blanks pad on the left": {"ptf ~\nk=~k     ~;\n", "k=     0.5;\n", []float64{0.5}},
		"the smallest field":                           {"ptf ~\n~k~", "2.5", []float64{2.5}},
		"fields that touch":                            {"ptf ~\n~a  ~~b  ~\n", "3.142-2.72\n", []float64{math.Pi, -math.E}},
		"PEST++: jtf, in any case":                     {"JTF $\n$k $\n", " 1.0\n", []float64{1}},
		"PEST++: names beyond 12 and 200 characters":   {"ptf ~\n~" + long + "~", strings.Repeat(" ", 249) + "1.0", []float64{1}},
		"manual: the narrowest field sizes them all":   {"ptf ~\n~k         ~ ~K  ~\n", "       3.142 3.142\n", []float64{math.Pi}},
		"PEST++: CRLF stays":                           {"ptf ~\r\n~k  ~\r\nend\r\n", "  1.5\r\nend\r\n", []float64{1.5}},
		"PEST++ would spend digits on an exponent":     {"ptf ~\n~k     ~", "1234.568", []float64{1234.5678}},
		"a byte-order mark and Ctrl-Z":                 {"\ufeffptf ~\n~k  ~\n\x1a", "  1.5\n", []float64{1.5}},
		"UTF-16":                                       {utf16(t, "ptf ~\r\n°C ~k  ~\r\n"), "°C   1.5\n", []float64{1.5}},
		"a code page keeps its bytes":                  {"ptf \xa7\n\xb0C \x81 \xa7k  \xa7\n", "\xb0C \x81   1.5\n", []float64{1.5}},
		"width is in characters":                       {"ptf §\n§µ  §|\n", "  1.5|\n", []float64{1.5}},
		"CR alone":                                     {"ptf ~\r~k  ~\r", "  1.5\n", []float64{1.5}},
	} {
		if got, err := fill(c.template, c.values...); got != c.want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestBadTemplates(t *testing.T) {
	for template, want := range map[string]string{
		"":                        "a.tpl, line 1: the first line",
		"pif ~\n":                 `must be "ptf"`,
		"ptf ~ x\n":               "line 1",
		"ptf a\n":                 "cannot be the delimiter",
		"ptf ~~\n":                "cannot be the delimiter",
		"ptf ~\n\n~k ~ ~j\n~\n":   "line 3: a field opens",
		"ptf ~\n~k ~\n~   ~\n":    "line 3: a field has no name",
		"ptf ~\n~k        ~\n~k~": "line 3: k = -1e-30 does not fit in 3 characters",
	} {
		_, err := fill(template, -1e-30)
		wantError(t, err, want)
	}
}

func TestFormat(t *testing.T) {
	for _, c := range []struct {
		value float64
		want  string
	}{
		{0, "0.0"}, {100, "100."}, {0.123456789, ".12346"}, {-0.123456789, "-.1235"}, {9.9999999, "10.0"},
		{1.23456789e-5, "1.2346e-5"}, {1.23456789e-10, ".12346e-9"}, {1.23456789e12, "12346.e8"}, {5e-324, "5.e-324"}, {3e22, "3.0e+22"},
		{0.1234567890123456, "0.123456789012"}, {math.Pi, "3.141592653589793"}, {math.MaxFloat64, "1.79769e308"},
	} {
		if got, _ := format(c.value, len(c.want)); got != c.want {
			t.Errorf("%v is %q, want %q", c.value, got, c.want)
		}
	}
}

// No spelling that strconv can fit into the width comes closer.
func TestFormatUsesEveryCharacter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.Float64Range(-10, 10).Draw(t, "mantissa") * math.Pow10(rapid.IntRange(-120, 120).Draw(t, "power"))
		width := rapid.IntRange(3, 26).Draw(t, "width")
		got, fits := format(value, width)
		written, err := strconv.ParseFloat(got, 64)
		if fits && (err != nil || len(got) > width || !strings.Contains(got, ".")) {
			t.Fatalf("got %q", got)
		}
		for decimals := 1; decimals < 25; decimals++ {
			for _, verb := range []byte("ef") {
				rival := strconv.FormatFloat(value, verb, decimals, 64)
				other, _ := strconv.ParseFloat(rival, 64)
				if len(rival) <= width && other != 0 && (!fits || math.Abs(other-value) < math.Abs(written-value)*(1-1e-9)) {
					t.Fatalf("%q is closer than %q", rival, got)
				}
			}
		}
	})
}

func TestDigitsAreThoseThatArrive(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.Float64Range(1, 10).Draw(t, "mantissa") * math.Pow10(rapid.IntRange(-9, 8).Draw(t, "power"))
		var templates Templates
		_ = templates.add("a.tpl", []byte("ptf ~\n~k"+strings.Repeat(" ", rapid.IntRange(5, 25).Draw(t, "blanks"))+"~"))
		files, _ := templates.Fill([]float64{value})
		written, _ := strconv.ParseFloat(strings.TrimSpace(string(files[0])), 64)
		if digits := templates.Digits()[0]; math.Abs(written/value-1) > 5.001*math.Pow10(-digits) {
			t.Fatalf("%q has fewer than %d digits", files[0], digits)
		}
	})
}

func TestPublicTemplatesFill(t *testing.T) {
	paths, _ := filepath.Glob(testenv.Data(t, "pest", "*", "*.tpl"))
	if len(paths) < 8 {
		t.Fatalf("found %d templates", len(paths))
	}
	for _, path := range paths {
		templates, err := ReadTemplates(path)
		if err != nil {
			t.Fatal(err)
		}
		data, _ := os.ReadFile(path)
		checkFill(t, templates, data)
	}
}

// checkFill compares a filled file with its template, one character at a time.
func checkFill(t *testing.T, templates *Templates, data []byte) {
	t.Helper()
	values := make([]float64, len(templates.names))
	for i := range values {
		values[i] = 1 + math.Mod(float64(i)*math.Pi, 8)
	}
	files, err := templates.Fill(values)
	if err != nil {
		t.Fatal(err)
	}
	first, body, _ := strings.Cut(text.Bytewise(data), "\n")
	rest, seen := string(files[0]), map[int]string{}
	for i, part := range strings.Split(body, strings.Fields(first)[1]) {
		if i%2 == 0 {
			var same bool
			if rest, same = strings.CutPrefix(rest, part); !same {
				t.Fatalf("%q was not copied", part)
			}
			continue
		}
		width, parameter := len([]rune(part))+2, templates.files[0][i/2].parameter
		field := strings.TrimLeft(rest[:width], " ")
		if value, err := strconv.ParseFloat(field, 64); err != nil || math.Abs(value-values[parameter]) > 0.051 {
			t.Fatalf("the field %q holds %q, not %v", part, field, values[parameter])
		}
		if earlier, twice := seen[parameter]; twice && earlier != field {
			t.Fatalf("%q is both %s and %s", part, earlier, field)
		}
		rest, seen[parameter] = rest[width:], field
	}
	if rest != "" || slices.Contains(templates.Digits(), 0) {
		t.Fatalf("%q is left over, and the digits are %v", rest, templates.Digits())
	}
}

func TestPlainDecimals(t *testing.T) {
	var templates Templates
	if err := templates.add("a.tpl", []byte("ptf ~\n~k         ~")); err != nil {
		t.Fatal(err)
	}
	plain := templates.WithoutExponents()
	for value, want := range map[float64]string{1.23456789e-5: ".00001234568", -2.5e-7: " -0.00000025", 3e10: "30000000000.", 0: "         0.0"} {
		if got, err := plain.Fill([]float64{value}); err != nil || string(got[0]) != want {
			t.Errorf("%v is written %q, %v", value, got, err)
		}
	}
	for _, value := range []float64{1e11, 1e-12} {
		_, err := plain.Fill([]float64{value})
		wantError(t, err, "does not fit in 12 characters without an exponent")
	}
	rapid.Check(t, func(t *rapid.T) {
		value := math.Pow(10, rapid.Float64Range(-8, 9).Draw(t, "power"))
		text, _ := formatPlain(value, 12)
		if got, _ := strconv.ParseFloat(text, 64); len(text) > 12 || strings.Contains(text, "e") || math.Abs(got-value) > 5.1e-11*max(value, 0.1) {
			t.Fatalf("%v is written %q", value, text)
		}
	})
}

func FuzzTemplate(f *testing.F) {
	for _, seed := range []string{"ptf ~\n~a~~ B ~\n~b      ~\n", "\ufeffJTF §\r\n§µ §\r\n\x1a", "\xff\xfep\x00t\x00f\x00 \x00#\x00\n\x00#\x00k\x00#\x00"} {
		f.Add([]byte(seed), -1.5e-7)
	}
	f.Fuzz(func(t *testing.T, data []byte, value float64) {
		var templates Templates
		if err := templates.add("a.tpl", data); err != nil {
			wantError(t, err, "a.tpl, line ")
			return
		}
		checkFill(t, &templates, data)
		for _, f := range templates.narrowest {
			if got, fits := format(value, f.width); fits {
				if written, err := strconv.ParseFloat(got, 64); err != nil || len(got) > f.width || math.Abs(written-value) > math.Abs(value)/2 {
					t.Fatalf("%v became %q in %d characters", value, got, f.width)
				}
			}
		}
	})
}
