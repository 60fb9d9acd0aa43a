package main

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
)

// quota ends a run that writes without end, before it fills the disk.
type quota struct {
	// printed are the files, besides the standard streams, that the command's
	// output is sent to or read from.
	printed []string
	// stocked is the size of what a run's folder starts with.
	stocked int64
}

// overflow is the failure of a run that has used up its quota.
type overflow struct{ error }

var redirection = regexp.MustCompile(`(?:>|\btee(?: +-a)? )\s*["']?([\w./+-]+)`)

func newQuota(o options, s *stock) quota {
	q := quota{printed: o.outputFiles()}
	for _, found := range redirection.FindAllStringSubmatch(o.Run, -1) {
		if filepath.IsLocal(found[1]) {
			q.printed = append(q.printed, found[1])
		}
	}
	for _, item := range s.items {
		q.stocked += item.original.Size()
	}
	return q
}

// watch returns when ctx ends, or else with the quota that was passed. It looks
// so seldom that it takes a twentieth of a core at most.
func (q quota) watch(ctx context.Context, w workspace) error {
	const shortestPause = 25 * time.Millisecond
	nextWalk := time.Now().Add(10 * shortestPause)
	for pause := shortestPause; ; {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
		start := time.Now()
		if err := q.checkPrinted(w); err != nil {
			return err
		}
		if pause = min(max(shortestPause, 40*time.Since(start)), 4*shortestPause); start.Before(nextWalk) {
			continue
		}
		if folderSize(w.folder())-q.stocked > int64(limit.FolderBytes.Most()) {
			return tooMuch(limit.FolderBytes, "its folder")
		}
		nextWalk = time.Now().Add(max(10*shortestPause, 40*time.Since(start)))
	}
}

func (q quota) checkPrinted(w workspace) error {
	most := int64(limit.OutputBytes.Most())
	exceeds := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && info.Size() > most
	}
	switch {
	case exceeds(w.stdout()):
		return tooMuch(limit.OutputBytes, "standard output")
	case exceeds(w.stderr()):
		return tooMuch(limit.OutputBytes, "standard error")
	}
	for _, name := range q.printed {
		if exceeds(filepath.Join(w.folder(), name)) {
			return tooMuch(limit.OutputBytes, name)
		}
	}
	return nil
}

func tooMuch(l limit.Limit, what string) error {
	return overflow{fmt.Errorf("the command was stopped: %s", l.Exceeded(what).Error())}
}

func folderSize(folder string) (size int64) {
	_ = filepath.WalkDir(folder, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil // the run may delete what is being counted
		}
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() {
			size += info.Size()
		}
		return nil
	})
	return size
}
