package posteriors

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
)

// storedReferences has one Reference a line. Remake them with
//
//	go run ./internal/lab/posteriors/remake NAME...
//
//go:embed testdata/references.jsonl
var storedReferences []byte

// linePrefix is how the line of a problem's reference begins.
func linePrefix(name string) []byte { return fmt.Appendf(nil, `{"name":%q,`, name) }

// mustDecode reads JSON that was compiled in.
func mustDecode(text []byte, into any) {
	if err := json.Unmarshal(text, into); err != nil {
		panic(err)
	}
}

// withReference gives the problem its stored reference, if it has one.
func (p Problem) withReference() Problem {
	for line := range bytes.Lines(storedReferences) {
		if bytes.HasPrefix(line, linePrefix(p.Name)) {
			p.Reference = &Reference{}
			mustDecode(line, p.Reference)
		}
	}
	if p.Reference != nil {
		p.Reference.Name, p.Reference.scored = p.Name, p.scored
	}
	return p
}

// computed makes the reference afresh, which takes seconds.
func (p Problem) computed() *Reference {
	r := p.compute()
	r.Name, r.scored = p.Name, p.scored
	return r
}

// Remake computes a problem's reference, and writes it into the checkout for
// the next build. It refuses one whose chains have not converged.
func Remake(name, dataDir string) (*Reference, error) {
	p, err := build(name, dataDir)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	if p.compute == nil {
		return nil, fmt.Errorf("%s has no reference that can be computed here", name)
	}
	r := p.computed()
	if !r.Trust.converged() {
		return nil, fmt.Errorf("the chains of %s have not converged: %+v", name, *r.Trust)
	}
	return r, store(r)
}

func store(r *Reference) error {
	path := inCheckout("internal", "lab", "posteriors", "testdata", "references.jsonl")
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	line, err := json.Marshal(r)
	if err != nil {
		return err
	}
	lines := slices.DeleteFunc(slices.Collect(bytes.Lines(text)), func(l []byte) bool { return bytes.HasPrefix(l, linePrefix(r.Name)) })
	lines = append(lines, append(line, '\n'))
	slices.SortFunc(lines, func(a, b []byte) int { return cmp.Compare(string(a), string(b)) })
	return os.WriteFile(path, bytes.Join(lines, nil), 0o666)
}

// inCheckout returns a path in the checkout that this package was built from.
func inCheckout(elem ...string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(append([]string{filepath.Dir(file), "..", "..", ".."}, elem...)...)
}
