//go:build !linux

package worker

import (
	"errors"
	"os"
)

func anonymousFile(int64) (*os.File, error) { return nil, errors.ErrUnsupported }
