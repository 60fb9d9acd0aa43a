package problem_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/problem"
)

func wantOneLine(t *testing.T, err error, want string) {
	t.Helper()
	if !fault.IsInput(err) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") || len(err.Error()) > 500 {
		t.Errorf("got %.600v\nwant one line of bad input with %q", err, want)
	}
}

const bareModel = "[model]\nplugin = 'command'\n[model.options]\n"

func TestProblemsPastTheLimitsAreRefused(t *testing.T) {
	const many = 100_000
	var keys, tables strings.Builder
	for i := range many {
		fmt.Fprintf(&keys, "k%d = 1\n", i)
		fmt.Fprintf(&tables, "[[model.options.k%d]]\n", i)
	}
	for option, want := range map[string]string{
		"x" + strings.Repeat(".a", many) + " = 1": "line 4: over 32 parts in a key",
		"[x" + strings.Repeat(`."a"`, many) + "]": "line 4: over 32 parts in a key",
		keys.String():                                   "over 20,000 keys in one table",
		tables.String():                                 "over 20,000 keys in one table",
		"x = " + strings.Repeat("[", many):              "line 4: over 32 brackets",
		"x = " + strings.Repeat("{a=", many):            "line 4: over 32 brackets",
		strings.Repeat("k", many) + " = 1":              "over 4096 characters in a key",
		"[" + strings.Repeat("k", many) + "]":           "over 4096 characters in a key",
		"x = [" + strings.Repeat("1,", 30*many) + " 1]": "over 2,000,000 keys and values",
	} {
		_, err := problem.Load(folder(t, toml("", bareModel+option)), nil)
		wantOneLine(t, err, want)
	}
	dir := folder(t, toml("", bareModel))
	_, err := problem.Load(dir, []string{"model.options" + strings.Repeat(".a", many) + "=1"})
	wantOneLine(t, err, "at most 32 parts")
	_, err = problem.Load(dir, []string{"model.workers=50000"})
	wantOneLine(t, err, "over 2,000 workers")

	check(t, os.Truncate(filepath.Join(dir, "problem.toml"), 5<<30))
	_, err = problem.Load(dir, nil)
	wantOneLine(t, err, "over 32 MB")
}

func TestTextAndCommentsCountTowardsNoLimit(t *testing.T) {
	busy := strings.Repeat("[{a.b", 2000)
	load(t, folder(t, toml("", bareModel+"# it's "+busy+"\na = \"\\\""+busy+"\"\nb = '''\n"+busy+"''''\nc = [\n['"+busy+"'],\n"+strings.Repeat("1.5, ", 100)+"]\n")))
}

func TestAnInvisibleCharacterIsNamed(t *testing.T) {
	for option, want := range map[string]string{
		"x =\u00a01":        "U+00A0 (a no-break space) in column 4",
		"\u00a0x = 1":       "U+00A0 (a no-break space) in column 1",
		"x\u00a0= 1":        "U+00A0 (a no-break space) in column 2",
		"x = \"é\"\u202f":   "U+202F (a no-break space) in column 8",
		"x = 1\u200b":       "U+200B (a typeset space or an invisible mark)",
		"x = [1,\u30002]":   "U+3000 (a typeset space",
		"x = \u22121":       "U+2212 '−' in column 5",
		"größe = 1":         "U+00F6 'ö' in column 3",
		"x = \u201cy\u201d": "U+201C",
	} {
		_, err := problem.Load(folder(t, toml("", bareModel+option+"\n")), nil)
		if wantOneLine(t, err, want); err != nil && strings.Contains(err.Error(), "U+00C") {
			t.Errorf("%v names a byte", err)
		}
	}
}
