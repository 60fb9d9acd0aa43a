package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/dfgmvi/dfgmvi/sdk"
)

// stock is this process's own copy of the option "files". Each run gets hard
// links to it, which cost the same at any size, and a copy that a run has
// altered is made anew. Links to the originals would let a run write to them.
type stock struct {
	home, shelf string   // of the originals, and of the copies
	folders     []string // parents first
	items       []stockItem
	// origin has every name in a run's folder, and the source of those in stock.
	origin map[string]string
}

type stockItem struct {
	name, source   string // in a run's folder, and as the problem file would give it
	original, copy fs.FileInfo
}

// newStock copies the files, apart from those that each run makes for itself:
// an old output among them could be read as a new one.
func newStock(config sdk.Config, project string, files, made []string) (*stock, error) {
	s := &stock{home: config.Dir, shelf: filepath.Join(config.Scratch, "stock"), origin: map[string]string{".": ""}}
	for _, name := range made {
		s.addFolder(filepath.Dir(filepath.Clean(name)))
		s.origin[filepath.Clean(name)] = ""
	}
	results, err := os.Stat(project)
	if err != nil {
		return nil, err
	}
	for _, pattern := range files {
		if err := s.addPattern(pattern, results); err != nil {
			return nil, fmt.Errorf(`option "files": %w`, err)
		}
	}
	if err := os.Mkdir(s.shelf, 0o777); err != nil {
		return nil, err
	}
	for i := range s.items {
		if err := s.restock(i); err != nil {
			return nil, fmt.Errorf(`option "files": %w`, err)
		}
	}
	return s, nil
}

func (s *stock) addPattern(pattern string, project fs.FileInfo) error {
	sources := []string{filepath.Clean(pattern)}
	if _, err := os.Lstat(inProject(s.home, pattern)); err != nil {
		// Only what the user wrote is a pattern, not the path that leads to it.
		folder, last := filepath.Split(sources[0])
		if filepath.IsLocal(pattern) {
			folder, last = "", sources[0]
		}
		if sources, _ = fs.Glob(os.DirFS(inProject(s.home, folder)), last); len(sources) == 0 {
			return fmt.Errorf("there is no %s: build it, or correct the name", inProject(s.home, pattern))
		}
		for i, source := range sources {
			sources[i] = filepath.Join(folder, source)
		}
	}
	for _, source := range sources {
		name := source
		if !filepath.IsLocal(source) {
			name = filepath.Base(source)
		}
		if err := s.add(name, source, []fs.FileInfo{project}); err != nil {
			return err
		}
	}
	return nil
}

// add follows symbolic links, since a run could write through them too.
func (s *stock) add(name, source string, parents []fs.FileInfo) error {
	info, err := os.Stat(inProject(s.home, source))
	other, taken := s.origin[name]
	switch {
	case err != nil:
		return err
	case name == archiveName:
		return nil
	case slices.ContainsFunc(parents, func(parent fs.FileInfo) bool { return os.SameFile(parent, info) }):
		return fmt.Errorf("%q holds the problem file and its results, or leads back to itself: list the simulator's files and folders by name", source)
	case info.IsDir():
		s.addFolder(name)
		entries, err := os.ReadDir(inProject(s.home, source))
		for i := 0; i < len(entries) && err == nil; i++ {
			err = s.add(filepath.Join(name, entries[i].Name()), filepath.Join(source, entries[i].Name()), append(parents, info))
		}
		return err
	case other != "" && other != source:
		return fmt.Errorf("%q and %q would both be %q in a run's folder: keep one", other, source, name)
	case !info.Mode().IsRegular():
		return fmt.Errorf("%q is neither a file nor a folder: leave it out", source)
	case !taken:
		s.addFolder(filepath.Dir(name))
		s.origin[name], s.items = source, append(s.items, stockItem{name: name, source: source, original: info})
	}
	return nil
}

func (s *stock) addFolder(name string) {
	if !s.has(name) {
		s.addFolder(filepath.Dir(name))
		s.origin[name], s.folders = "", append(s.folders, name)
	}
}

func (s *stock) has(name string) bool {
	_, found := s.origin[filepath.Clean(name)]
	return found
}

func (s *stock) sources() []string {
	sources := make([]string, len(s.items))
	for i, item := range s.items {
		sources[i] = item.source
	}
	return sources
}

func (s *stock) path(i int) string { return filepath.Join(s.shelf, fmt.Sprint(i)) }

func (s *stock) restock(i int) error {
	item, path := &s.items[i], s.path(i)
	source := inProject(s.home, item.source)
	_ = os.Remove(path) // it may be absent
	if err := copyFile(source, path, item.original.Mode()); err != nil {
		return err
	}
	if now, err := os.Stat(source); err != nil || !unchanged(item.original, now) {
		return fmt.Errorf("%s has changed since the start: put it back, or start again", source)
	}
	// With a date in the past, any write shows, however coarse the clock.
	date := item.original.ModTime()
	if recent := time.Now().Add(-5 * time.Second); date.After(recent) {
		date = recent
	}
	err := os.Chtimes(path, date, date)
	if err == nil {
		item.copy, err = os.Stat(path)
	}
	return err
}

func unchanged(before, now fs.FileInfo) bool {
	return before != nil && now.Size() == before.Size() && now.Mode() == before.Mode() && now.ModTime().Equal(before.ModTime())
}

// furnish makes the folder of a run.
func (s *stock) furnish(folder string) error {
	err := os.Mkdir(folder, 0o777)
	for i := 0; i < len(s.folders) && err == nil; i++ {
		err = os.Mkdir(filepath.Join(folder, s.folders[i]), 0o777)
	}
	for i := 0; i < len(s.items) && err == nil; i++ {
		item, path := &s.items[i], s.path(i)
		if now, gone := os.Stat(path); gone != nil || !unchanged(item.copy, now) {
			err = s.restock(i)
		}
		if place := filepath.Join(folder, item.name); err == nil && os.Link(path, place) != nil {
			err = copyFile(path, place, item.original.Mode()) // a file system without links
		}
	}
	return err
}

// intact returns the original of a file in a run's folder that is still as it
// was stocked, and otherwise "".
func (s *stock) intact(name string, now fs.FileInfo) string {
	for _, item := range s.items {
		if item.name == name && unchanged(item.copy, now) {
			return inProject(s.home, item.source)
		}
	}
	return ""
}

func copyFile(from, to string, mode fs.FileMode) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	// Writable: Fortran opens even its input for writing, unless told otherwise.
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode.Perm()|0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}
