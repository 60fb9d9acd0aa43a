package h5

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/sync/errgroup"
)

func encode(root *Group) (file []byte, err error) {
	err = Encode(root, func(data []byte) error {
		file = bytes.Clone(data)
		return nil
	})
	return file, err
}

func sampleTree() *Group {
	root := &Group{}
	root.Set("version", int64(7))
	g := root.Sub("größe")
	for i := range 20 { // Enough for libhdf5 to move them out of the object header.
		g.Set(fmt.Sprint("z", 20-i), float64(i))
	}
	g.Set("text", "θ")
	g.Set("empty", "")
	g.Axis("name", []string{"", "a/b", "λ"})
	g.Count("index", 1, 2)
	g.Count("none", 0, 0)
	g.Add("matrix", []float64{1, 2, math.Inf(1), 4, math.NaN(), 6}, "name", "index")
	g.Add("hollow", []float64{}, "index", "none")
	g.Add("scalar", []int64{-3})
	g.Axis("bare", Length(1<<30))
	g.Count("long", 0, 300_000) // More than the first block of memory.
	return root
}

func TestRoundTrip(t *testing.T) {
	file, err := encode(sampleTree())
	if err != nil {
		t.Fatal(err)
	}
	got, err := Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	whole := cmp.Transformer("text", func(v []int64) string { return fmt.Sprint(v) })
	if diff := cmp.Diff(sampleTree(), got, whole, cmpopts.EquateNaNs(), cmpopts.IgnoreFields(Array{}, "Dims", "Shape")); diff != "" {
		t.Error(diff)
	}
	if shape := got.Group("größe").Array("matrix").Shape; !cmp.Equal(shape, []int{3, 2}) {
		t.Errorf("shape %v, want [3 2]", shape)
	}
	if version, err := RootInteger(file, "version"); version != 7 || err != nil {
		t.Errorf("RootInteger = %d, %v", version, err)
	}
}

func TestEqualTreesGiveEqualBytesFromAnyGoroutine(t *testing.T) {
	files := make([][]byte, 8)
	var group errgroup.Group
	for i := range files {
		group.Go(func() (err error) {
			if files[i], err = encode(sampleTree()); err == nil {
				_, err = Decode(files[i])
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	for i, file := range files {
		if !bytes.Equal(file, files[0]) {
			t.Errorf("file %d differs from the first", i)
		}
	}
}

func TestBadTreesAreErrors(t *testing.T) {
	for want, spoil := range map[string]func(*Group){
		"unknown dimension": func(g *Group) { g.Add("x", []float64{1}, "missing") },
		"has 2 values":      func(g *Group) { g.Add("x", []float64{1, 2}) },
		"cannot be a name":  func(g *Group) { g.Add("a/b", []float64{1}) },
		"NUL":               func(g *Group) { g.Set("x", "a\x00b") },
		"cannot be a bool":  func(g *Group) { g.Set("x", true) },
		"already exists":    func(g *Group) { g.Count("x", 0, 1); g.Count("x", 0, 1) },
	} {
		root := &Group{}
		spoil(root.Sub("g"))
		if _, err := encode(root); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := encode(sampleTree()); err != nil {
		t.Errorf("the library is unusable after an error: %v", err)
	}
}
