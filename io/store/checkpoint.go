package store

import (
	"fmt"
	"maps"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/io/internal/h5"
	"github.com/dfgmvi/dfgmvi/io/internal/sealed"
)

// Checkpoint is all that a run needs to go on.
type Checkpoint struct {
	// State is stored bit for bit. Its names cannot hold a slash.
	State engine.Snapshot
	// Metadata is any text without NUL characters that the caller wants back,
	// such as what identifies the problem.
	Metadata map[string]string
}

// WriteCheckpoint replaces the file at path. On an error the old file remains.
func WriteCheckpoint(path string, c Checkpoint) error {
	root := sealed.NewRoot("checkpoint", FormatVersion)

	state, axes := root.Sub("state"), map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(c.State)) {
		array := c.State[name]
		dims := make([]string, len(array.Shape))
		for i, length := range array.Shape {
			dims[i] = stateAxis(i, length)
			if !axes[dims[i]] {
				axes[dims[i]] = true
				state.Axis(dims[i], h5.Length(length))
			}
		}
		state.Add(name, array.Values, dims...)
	}

	metadata, keys := root.Sub("metadata"), slices.Sorted(maps.Keys(c.Metadata))
	metadata.Axis("key", keys)
	metadata.Add("value", each(keys, func(key string) string { return c.Metadata[key] }), "key")
	return sealed.Save(path, root)
}

// stateAxis names a dimension by its position and length, since a Snapshot does
// not name its axes.
func stateAxis(position, length int) string { return fmt.Sprintf("axis%d_%d", position, length) }

// ReadCheckpoint reads the file at path. Its error wraps ErrDamaged, ErrNewer
// or fs.ErrNotExist where one of them is the cause.
func ReadCheckpoint(path string) (Checkpoint, error) {
	return read(path, "checkpoint", func(root reader) Checkpoint {
		c := Checkpoint{State: engine.Snapshot{}, Metadata: map[string]string{}}
		for _, array := range root.group("state").Arrays {
			if values, ok := array.Values.([]float64); ok { // The others are axes.
				c.State[array.Name] = engine.Array{Shape: array.Shape, Values: values}
			}
		}
		metadata := root.group("metadata")
		keys := metadata.texts("key", anyLength)
		for i, value := range metadata.texts("value", len(keys)) {
			c.Metadata[keys[i]] = value
		}
		return c
	})
}
