package main

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/dfgmvi/dfgmvi/io/arrays"
)

// libhdf5 can crash or hang on a damaged file. A copy of this program reads for it,
// so that such a file fails its own run, by name.

const readerArgument = "read-hdf5"

type readerReply struct {
	Arrays []arrays.Array
	Error  string
}

func readArrays(format arrays.Format, name string, file []byte, wanted []string) ([]arrays.Array, error) {
	if format != arrays.HDF5 {
		return format.Read(name, file, wanted)
	}
	self, err := os.Executable()
	if err != nil {
		return nil, unavailable(err)
	}
	const patience = 5 * time.Minute
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	child := exec.CommandContext(ctx, self, append([]string{readerArgument, name}, wanted...)...)
	child.Stdin = bytes.NewReader(file)
	output, err := child.Output()
	if _, ended := errors.AsType[*exec.ExitError](err); ended {
		return nil, fmt.Errorf("%s is damaged: libhdf5 crashed or hung on it", name)
	} else if err != nil {
		return nil, unavailable(fmt.Errorf("reading %s: %w", name, err))
	}
	var reply readerReply
	if err := gob.NewDecoder(bytes.NewReader(output)).Decode(&reply); err != nil {
		return nil, fmt.Errorf("reading %s: %w", name, err)
	} else if reply.Error != "" {
		return nil, errors.New(reply.Error)
	}
	return reply.Arrays, nil
}

// exitAsReader does the work of that copy, if this process is one.
func exitAsReader() {
	if len(os.Args) < 3 || os.Args[1] != readerArgument {
		return
	}
	var reply readerReply
	file, err := io.ReadAll(os.Stdin)
	if err == nil {
		reply.Arrays, err = arrays.HDF5.Read(os.Args[2], file, os.Args[3:])
	}
	if err != nil {
		reply = readerReply{Error: err.Error()}
	}
	_ = gob.NewEncoder(os.Stdout).Encode(reply) // the parent notices
	os.Exit(0)
}
