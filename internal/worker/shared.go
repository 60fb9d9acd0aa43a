package worker

import (
	"crypto/rand"
	"os"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/base/wire"
)

// sharedBytes holds any usual batch. Only the pages in use take up memory.
const sharedBytes = 16 << 20

// sharedMemory is a buffer that a plugin inherits. The zero value offers none,
// and points then travel inside the messages.
type sharedMemory struct {
	file   *os.File
	memory []byte
}

func newSharedMemory() *sharedMemory {
	file, err := anonymousFile(sharedBytes)
	if err != nil {
		return &sharedMemory{}
	}
	memory, err := system.Map(int(file.Fd()), sharedBytes)
	if err != nil {
		file.Close()
		return &sharedMemory{}
	}
	return &sharedMemory{file, memory}
}

// inherited returns the plugin's files from descriptor 3 on.
func (s *sharedMemory) inherited() []*os.File {
	if s.file == nil {
		return nil
	}
	return []*os.File{s.file}
}

// offer is for a plugin that has started, and so has its own copy of the file.
func (s *sharedMemory) offer() *wire.SharedMemory {
	if s.file == nil {
		return nil
	}
	s.file.Close()
	token := []byte(rand.Text())
	copy(s.memory, token)
	return &wire.SharedMemory{Fd: 3, Size: sharedBytes, Token: token}
}

func (s *sharedMemory) doubles() []float64 { return wire.Doubles(s.memory) }

func (s *sharedMemory) release() {
	if s.file != nil {
		s.file.Close()
		system.Unmap(s.memory)
	}
	*s = sharedMemory{}
}
