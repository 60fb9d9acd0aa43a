package worker

import (
	"os"

	"golang.org/x/sys/unix"
)

// anonymousFile is sealed at its size: a plugin that cut it short would crash
// the host.
func anonymousFile(size int64) (*os.File, error) {
	descriptor, err := unix.MemfdCreate("dfgmvi", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(descriptor), "shared memory")
	if err = file.Truncate(size); err == nil {
		_, err = unix.FcntlInt(file.Fd(), unix.F_ADD_SEALS, unix.F_SEAL_SHRINK|unix.F_SEAL_GROW)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}
