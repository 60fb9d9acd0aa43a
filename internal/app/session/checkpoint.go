package session

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// checkpoints keeps the two newest checkpoints of a folder.
type checkpoints struct {
	*folder
	// sound says that checkpoint.h5 is fit to become the previous one.
	sound bool
}

// read returns the newest checkpoint that is intact. One from a newer dfgmvi is
// refused: going back would throw away that version's work.
func (c *checkpoints) read(console *Console) (store.Checkpoint, error) {
	newest, err := store.ReadCheckpoint(c.path(store.CheckpointFile))
	c.sound = err == nil
	if !errors.Is(err, store.ErrDamaged) && !errors.Is(err, fs.ErrNotExist) {
		return newest, err
	}
	previous, previousErr := store.ReadCheckpoint(c.path(previousFile))
	if previousErr != nil {
		return store.Checkpoint{}, fault.Inputf("%w\nThe previous checkpoint cannot stand in: %w\nRestore one from a backup, or start again with 'dfgmvi run --overwrite'",
			err, previousErr)
	}
	console.Log.Warn().Msgf("%v. Going on from the previous checkpoint, %s", err, c.path(previousFile))
	return previous, nil
}

// write touches neither old file until the new one is safely on disk.
func (c *checkpoints) write(checkpoint store.Checkpoint) error {
	if !c.sound {
		err := store.WriteCheckpoint(c.path(store.CheckpointFile), checkpoint)
		if c.sound = err == nil; c.sound && !exists(c.path(previousFile)) {
			// A copy, and no link: if one is damaged, the other leads back to the stored runs.
			err = store.WriteCheckpoint(c.path(previousFile), checkpoint)
		}
		return err
	}
	if err := store.WriteCheckpoint(c.path(stagedFile), checkpoint); err != nil {
		return err
	}
	// Through a hard link, where there are any, checkpoint.h5 is never absent.
	old := c.path(store.CheckpointFile)
	if c.remove(linkFile) == nil && os.Link(old, c.path(linkFile)) == nil {
		old = c.path(linkFile)
	}
	if err := system.Rename(old, c.path(previousFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("keeping the previous checkpoint: %w", writeError(err))
	}
	return writeError(system.Rename(c.path(stagedFile), c.path(store.CheckpointFile)))
}
