package pest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
)

func TestFilesPastTheLimitsAreRefused(t *testing.T) {
	t.Setenv(limit.Variable, "0.001")
	path := filepath.Join(t.TempDir(), "file")
	readers := map[string]func() error{
		"ptf": func() error { _, err := ReadTemplates(path); return err },
		"pif": func() error { _, err := ReadInstructions(path); return err },
		"pcf": func() error { _, err := ReadControl(path); return err },
	}
	for want, content := range map[string]string{
		"0.256 MB":                       "ptf ~\n" + strings.Repeat("x", 300_000),
		"5,000 fields":                   "ptf ~\n" + strings.Repeat("~a~", 6000),
		"0.128 MB":                       "pif ~\n" + strings.Repeat(" ", 200_000),
		"4,000 words, markers and names": "pif ~\nl1" + strings.Repeat("~a~", 5000),
		"2,000 lines":                    "pcf" + strings.Repeat("\n", 3000),
		"10,000 words":                   "pcf\n" + strings.Repeat("++a(1)", 20_000),
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		wantError(t, readers[content[:3]](), path+" has over "+want)
	}
}
