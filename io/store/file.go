// Package store reads and writes the two HDF5 files of a result folder: the
// checkpoint from which a run resumes, and the posterior.
//
// A file is replaced atomically and never changed in place, so it can be read
// while a run goes on. Equal contents give equal bytes. A file that is damaged,
// or has a newer format, is refused as a whole.
package store

import "github.com/dfgmvi/dfgmvi/io/internal/sealed"

// The names of the files in a result folder.
const (
	CheckpointFile = "checkpoint.h5"
	PosteriorFile  = "posterior.h5"
)

// FormatVersion is the root attribute format_version of the files that this
// package writes. Only a posterior with a LowRank has a higher one.
const FormatVersion = 1

// The reasons for which a file is refused. Test for them with errors.Is.
var (
	ErrDamaged = sealed.ErrDamaged
	ErrNewer   = sealed.ErrNewer
)
