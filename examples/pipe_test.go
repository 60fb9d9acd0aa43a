package examples

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// withPipe returns a new folder. It skips a test whose interpreter 'make test' does not install.
func withPipe(t *testing.T, language string) string {
	t.Helper()
	if language != "" && os.Getenv("DFGMVI_TEST_"+strings.ToUpper(language)) == "" {
		t.Skip("run 'make test-" + language + "'")
	}
	testenv.Binary(t, "plugins/pipe")
	return t.TempDir()
}

func copyLine(t *testing.T, dir string) {
	t.Helper()
	if err := os.CopyFS(dir, os.DirFS("pipe")); err != nil {
		t.Fatal(err)
	}
}

// exactLine solves the normal equations of examples/pipe, whose priors are N(0, 10²).
func exactLine() (mean, sd [2]float64) {
	const noise, prior = 1 / (0.5 * 0.5), 1 / (10.0 * 10)
	aa, ab, bb, ay, by := prior, 0.0, prior, 0.0, 0.0
	for i, y := range []float64{3.3, 4.6, 7.4, 8.7, 11.5, 12.6, 15.2, 16.8} {
		x := float64(i + 1)
		aa, ab, bb, ay, by = aa+noise, ab+noise*x, bb+noise*x*x, ay+noise*y, by+noise*x*y
	}
	det := aa*bb - ab*ab
	return [2]float64{(bb*ay - ab*by) / det, (aa*by - ab*ay) / det}, [2]float64{math.Sqrt(bb / det), math.Sqrt(aa / det)}
}

func wantExactLine(t *testing.T, i int, mean, sd float64) {
	t.Helper()
	means, sds := exactLine()
	t.Logf("%.4f ± %.4f; exactly %.4f ± %.4f", mean, sd, means[i], sds[i])
	if !(math.Abs(mean-means[i]) < 0.06*sds[i] && math.Abs(sd-sds[i]) < 0.06*sds[i]) {
		t.Error("that is too far off")
	}
}

func wantExactSummary(t *testing.T, dir string) {
	t.Helper()
	parameters := summarize(t, dir).Parameters
	for i := range 2 {
		wantExactLine(t, i, parameters[i].Mean, parameters[i].SD)
	}
}

func TestPipeInFortran(t *testing.T) {
	t.Parallel()
	dir := withPipe(t, "")
	copyLine(t, dir)
	shell(t, dir, codeOf(t, "pipe/README.md", "sh"))
	wantExactSummary(t, dir)

	// The wrapper kills dfgmvi when it is asked for the 60th time.
	shell(t, dir, `
		cat >killing.sh <<'END'
while read -r point; do
	echo >>calls
	if [ "$(wc -l <calls)" -ge 60 ] && mkdir killed 2>&-; then kill -9 "$(cat pid)"; fi
	echo "$point" | ./line
done
END
		run() { sh -c 'echo $$ >pid; exec dfgmvi run problem.toml --resume --out broken --workers 3 --set "model.options.run=sh killing.sh"'; }
		if run; then exit 1; fi
		run`)
	unbroken, err1 := os.ReadFile(filepath.Join(dir, "out", "posterior.h5"))
	resumed, err2 := os.ReadFile(filepath.Join(dir, "broken", "posterior.h5"))
	if err1 != nil || err2 != nil || !bytes.Equal(unbroken, resumed) {
		t.Error("a killed run did not resume to the same bits", err1, err2)
	}
}

// lineFromInit puts the straight line in the place of the model that init writes.
func lineFromInit(t *testing.T, language, script, decay, line string) string {
	dir := withPipe(t, language)
	copyLine(t, dir)
	shell(t, dir, "dfgmvi init decay --from "+language+" && dfgmvi check decay/problem.toml --workers 1")
	model, err1 := os.ReadFile(filepath.Join(dir, "decay", script))
	problem, err2 := os.ReadFile(filepath.Join(dir, "decay", "problem.toml"))
	err3 := os.WriteFile(filepath.Join(dir, script), bytes.Replace(model, []byte(decay), []byte(line), 1), 0o666)
	if err1 != nil || err2 != nil || err3 != nil {
		t.Fatal(err1, err2, err3)
	}
	command := regexp.MustCompile(`run = "(.*)"`).FindSubmatch(problem)[1]
	shell(t, dir, fmt.Sprintf("dfgmvi run problem.toml --set 'model.options.run=%s'", command))
	wantExactSummary(t, dir)
	return dir
}

func TestPipeInJulia(t *testing.T) {
	lineFromInit(t, "julia", "model.jl", "[amount * exp(-rate * t) for t in 1:8]", "(println(1); amount .+ rate .* (1:8))")
}

func TestPipeInOctave(t *testing.T) {
	lineFromInit(t, "octave", "model.m", "amount * exp(-rate * (1:8));", "amount + rate * (1:8)")
}

func TestPipeInR(t *testing.T) {
	dir := lineFromInit(t, "r", "model.R", "amount * exp(-rate * 1:8)", `cat(1:8, "\n"); amount + rate * 1:8`)
	page := strings.ReplaceAll(codeOf(t, "../docs/r.md", "r"), "draws$rate", "draws$slope")
	got := figuresInR(t, dir, page, "sapply(c(draws, stored[1:2]), function(x) c(mean(x), sd(x)))")
	for i := range 4 {
		wantExactLine(t, i%2, got[2*i], got[2*i+1])
	}
}

func TestPageOfR(t *testing.T) {
	dir := withPipe(t, "r")
	shell(t, dir, codeOf(t, "../docs/r.md", "sh"))
	page := codeOf(t, "../docs/r.md", "r")
	if got := figuresInR(t, dir, page, "mean(stored$rate)"); !(math.Abs(got[0]-0.3) < 0.03) {
		t.Errorf("R finds a rate of %v", got)
	}

	// The elements of a vector keep their names.
	shell(t, dir, `rm -r out && dfgmvi run decay/problem.toml --set 'parameters.amount.name=p[1]' --set 'parameters.rate.name=p[2]'`)
	page = strings.ReplaceAll(page, "draws$rate", "draws[[2]]")
	if got := figuresInR(t, dir, page, "mean(stored$`p[2]`), mean(stored$`p[1]`)"); !(math.Abs(got[0]-0.3) < 0.03 && math.Abs(got[1]-10) < 1) {
		t.Errorf("R finds a rate and an amount of %v", got)
	}
}

// figuresInR runs code, and returns the numbers of some expressions after it.
func figuresInR(t *testing.T, dir, code, expressions string) (figures []float64) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, "page.R"), []byte(code+"cat("+expressions+", file = 'figures')\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	for word := range strings.FieldsSeq(string(shell(t, dir, "Rscript page.R >&2 && cat figures"))) {
		figure := math.NaN()
		_, _ = fmt.Sscan(word, &figure)
		figures = append(figures, figure)
	}
	return figures
}

// codeOf joins a page's blocks in one language.
func codeOf(t *testing.T, page, language string) (code string) {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(text, -1) {
		code += string(block[1])
	}
	return code
}
