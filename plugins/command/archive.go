package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	archiveName = "failed-runs"
	// largestCopy is the size above which a kept run links to an unchanged file.
	largestCopy = 16 << 20
	// Of a stream over largestCopy, or any other file over largestWhole, so much of each end is kept.
	largestWhole, keptEnd = 100 << 20, 1 << 20
)

// archive keeps the folders of the first few failed runs. Its places are named
// after the day and the dfgmvi process, so that all of that one's workers
// compete for the same few, and a later one has its own.
type archive struct {
	prefix string
	places int
}

func newArchive(project string, places int) archive {
	return archive{filepath.Join(project, archiveName, fmt.Sprintf("%s-%d-", time.Now().Format(time.DateOnly), os.Getppid())), places}
}

// keep returns the cause, with the place of the run's folder if it was kept.
func (a archive) keep(w workspace, s *stock, cause error) error {
	place := a.claim()
	if place == "" {
		return cause
	}
	// Whatever is copied helps, and the cause matters more than what is not.
	_ = os.WriteFile(filepath.Join(place, "dfgmvi-error.txt"), []byte(cause.Error()+"\n"), 0o666)
	_ = copyFile(w.stdin(), filepath.Join(place, "dfgmvi-stdin.txt"), 0o666)
	_ = copyEnds(w.stdout(), filepath.Join(place, "dfgmvi-stdout.txt"))
	_ = copyEnds(w.stderr(), filepath.Join(place, "dfgmvi-stderr.txt"))
	_ = fs.WalkDir(os.DirFS(w.folder()), ".", func(name string, _ fs.DirEntry, _ error) error {
		from, to := filepath.Join(w.folder(), name), filepath.Join(place, name)
		switch info, err := os.Lstat(from); {
		case err != nil:
		case info.IsDir():
			_ = os.Mkdir(to, 0o777)
		case info.Size() > largestCopy && s.intact(name, info) != "":
			_ = os.Symlink(s.intact(name, info), to)
		case info.Mode().IsRegular() && info.Size() > largestWhole:
			_ = copyEnds(from, to+".ends")
		case info.Mode().IsRegular():
			_ = copyFile(from, to, info.Mode())
		}
		return nil
	})
	return fmt.Errorf("%w; its folder is kept as %s", cause, filepath.Join(archiveName, filepath.Base(place)))
}

// copyEnds leaves out the middle of a large file, and says so in its place.
func copyEnds(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil || info.Size() <= largestCopy {
		return copyFile(from, to, 0o666)
	}
	ends, err := io.ReadAll(io.MultiReader(
		io.NewSectionReader(in, 0, keptEnd),
		strings.NewReader(fmt.Sprintf("\n[dfgmvi left out %d bytes here]\n", info.Size()-2*keptEnd)),
		io.NewSectionReader(in, info.Size()-keptEnd, keptEnd),
	))
	return errors.Join(err, os.WriteFile(to, ends, 0o666))
}

func (a archive) claim() string {
	if a.places == 0 || os.MkdirAll(filepath.Dir(a.prefix), 0o777) != nil {
		return ""
	}
	for n := range a.places {
		place := fmt.Sprint(a.prefix, n+1)
		if err := os.Mkdir(place, 0o777); err == nil {
			return place
		} else if !errors.Is(err, fs.ErrExist) {
			break
		}
	}
	return ""
}
