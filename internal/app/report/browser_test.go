//go:build browser

package report

import (
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/internal/lab/testresult"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// tab is a page in Chromium, with all that it logged or tried to load.
type tab struct {
	context.Context
	mu        sync.Mutex
	incidents []string
}

func open(t *testing.T, path string) *tab {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath("chromium"), chromedp.NoSandbox, chromedp.WindowSize(1200, 900),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	page, address := &tab{Context: ctx}, "file://"+path
	must(t, chromedp.Listen(ctx, func(event any) {
		page.mu.Lock()
		defer page.mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if e.Request.URL != address && !strings.HasPrefix(e.Request.URL, "data:") {
				page.incidents = append(page.incidents, "request: "+e.Request.URL)
			}
		case *runtime.EventConsoleAPICalled:
			page.incidents = append(page.incidents, fmt.Sprint("console: ", e.Type))
		case *runtime.EventExceptionThrown:
			page.incidents = append(page.incidents, fmt.Sprint("exception: ", e.ExceptionDetails))
		case *log.EventEntryAdded:
			page.incidents = append(page.incidents, "log: "+e.Entry.Text)
		}
	}))
	must(t, chromedp.Do(ctx, chromedp.Navigate(address)))
	return page
}

func (p *tab) seen() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return strings.Join(p.incidents, "\n")
}

func evaluate[T any](t *testing.T, page *tab, script string) T {
	t.Helper()
	value, err := chromedp.Run(page, chromedp.Evaluate[T](script))
	must(t, err)
	return value
}

// save presses a button of a plot and returns the file that it gives.
func (p *tab) save(t *testing.T, plot, extension string, button int) []byte {
	dir := t.TempDir()
	_, err := chromedp.CallBrowser(p, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	must(t, err)
	must(t, chromedp.Do(p, chromedp.Click(fmt.Sprintf("#plot-%s button:nth-of-type(%d)", plot, button))))
	for p.Err() == nil {
		if data, _ := os.ReadFile(filepath.Join(dir, plot+"."+extension)); len(data) > 0 {
			return data
		}
		time.Sleep(50 * time.Millisecond)
	}
	t.Fatalf("%s.%s was not saved\n%s", plot, extension, p.seen())
	return nil
}

func (p *tab) showsTheAnswers(t *testing.T) {
	order := evaluate[string](t, p, `[...document.querySelectorAll("section")].map(s => s.id).join(" ")`)
	if !strings.Contains(order, "fit forecasts scenarios sensitivity worth parameters") {
		t.Errorf("the sections are %s", order)
	}
	must(t, chromedp.Do(p, chromedp.Click("#worth summary")))
	shown := evaluate[string](t, p, `document.querySelector("main").innerText`)
	for _, want := range []string{"The change from calibrated", "lynx_1920 > 8", "<img src=x>", "of the prior's spread", "The best 3 together", "group hare", "residual (SDs)"} {
		if !strings.Contains(shown, want) {
			t.Errorf("%q is not shown", want)
		}
	}
	if !evaluate[bool](t, p, `[...document.querySelectorAll(".rankings .bar")].some(bar => parseFloat(getComputedStyle(bar).backgroundSize) > 5)`) {
		t.Error("no share has a bar")
	}
}

func TestBrowserNoticesABadPage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "bad.html")
	must(t, os.WriteFile(path, []byte(`<img src="missing.png"><svg><path d="MNaN 1"/></svg><script>console.error(1); absent()</script>`), 0o666))
	seen := open(t, path).seen()
	for _, want := range []string{"request: ", "console: ", "exception: ", "MNaN"} {
		if !strings.Contains(seen, want) {
			t.Errorf("%q is missing from\n%s", want, seen)
		}
	}
}

func TestBrowserShowsReportsCleanly(t *testing.T) {
	written := func(p *store.Posterior) string {
		path := filepath.Join(t.TempDir(), File)
		must(t, New(p).Write(path))
		return path
	}
	calibrated := func(plugin string, args ...string) string {
		testenv.Binary(t, plugin)
		dir := t.TempDir()
		if out, err := exec.Command(testenv.Binary(t, "cmd/dfgmvi"), append([]string{"run", "--out", dir}, args...)...).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return filepath.Join(dir, File)
	}
	lynxHare := calibrated("examples/lynxhare", testenv.Root(t, "examples/lynxhare/problem.toml"), "--set", "forecasts.outputs=*_1920")
	scenario := filepath.Join(t.TempDir(), "<img src=x>.toml")
	must(t, os.WriteFile(scenario, []byte("[[parameters]]\nname = 'alpha'\nmodel_scale = 1.1\n"), 0o666))
	for _, question := range [][]string{{"sensitivity"}, {"worth", "--candidates", "*_191?"}, {"predict", scenario, "--threshold", "lynx_1920 > 8"}} {
		if out, err := exec.Command(testenv.Binary(t, "cmd/dfgmvi"), slices.Insert(question, 1, filepath.Dir(lynxHare))...).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
	}
	for name, path := range map[string]string{
		"lynx-hare":     lynxHare,
		"double-banana": calibrated("plugins/analytic", "testdata/double-banana.toml"),
		"awkward":       written(testresult.Awkward(t)),
		"large":         written(testresult.Synthetic(128, 100_000)),
	} {
		t.Run(name, func(t *testing.T) {
			page := open(t, path)
			if heading := evaluate[string](t, page, `document.querySelector("h2").innerText`); !strings.HasPrefix(heading, "Verdict") {
				t.Errorf("the first heading is %q", heading)
			}
			if evaluate[bool](t, page, `document.documentElement.scrollWidth > innerWidth || document.images.length > 0`) {
				t.Error("the page is wider than the window, or a name became an element")
			}
			if name == "lynx-hare" {
				page.showsTheAnswers(t)
			}
			var svg struct {
				XMLName xml.Name `xml:"http://www.w3.org/2000/svg svg"`
			}
			must(t, xml.Unmarshal(page.save(t, "pairs", "svg", 1), &svg))
			picture, err := png.Decode(bytes.NewReader(page.save(t, "marginals", "png", 2)))
			must(t, err)
			colours := map[any]bool{}
			for x := range picture.Bounds().Dx() {
				colours[picture.At(x, 260)] = true
			}
			if picture.Bounds().Dx() != 2*figureWidth || len(colours) < 5 {
				t.Errorf("the PNG is %v, with %d colours across its first panels", picture.Bounds(), len(colours))
			}
			if seen := page.seen(); seen != "" {
				t.Error(seen)
			}
		})
	}
}
