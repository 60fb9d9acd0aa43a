package worker

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"sync"
	"sync/atomic"
)

const (
	shownLines = 1000 // of each process, lest endless output fill the disk
	tailBytes  = 3000
)

// output takes whatever a process prints, without ever making it wait. It shows
// the first lines and remembers the last.
type output struct {
	readers sync.WaitGroup
	lines   atomic.Int64
	backlog chan string // has room for every line that is ever shown
	finish  func()      // waits until all that an ended process printed is shown

	lock sync.Mutex
	tail []byte
}

func newOutput(show func(line string)) *output {
	o := &output{backlog: make(chan string, shownLines)}
	var showing sync.WaitGroup
	showing.Go(func() {
		for line := range o.backlog {
			show(line)
		}
	})
	o.finish = sync.OnceFunc(func() {
		o.readers.Wait()
		close(o.backlog)
		showing.Wait()
	})
	return o
}

// drain takes everything from r.
func (o *output) drain(r *bufio.Reader) {
	unshown := o.scan(r, func([]byte) bool { return o.lines.Load() >= shownLines })
	_, _ = o.Write(unshown)
	_, _ = io.Copy(o, r) // an error ends the output just as well
}

// scan takes lines from r up to the first that matches, which it leaves unshown
// and returns; nil if there is none. A line longer than r's buffer counts as several.
func (o *output) scan(r *bufio.Reader, matches func(line []byte) bool) []byte {
	for {
		line, err := r.ReadSlice('\n')
		if len(line) > 0 && matches(line) {
			return line
		}
		if len(line) > 0 {
			o.add(line)
		}
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil
		}
	}
}

func (o *output) add(line []byte) {
	_, _ = o.Write(line)
	switch number := o.lines.Add(1); {
	case number < shownLines:
		o.backlog <- text(line)
	case number == shownLines:
		o.backlog <- "(further output of this process is left out)"
	}
}

// Write remembers without showing.
func (o *output) Write(data []byte) (int, error) {
	o.lock.Lock()
	defer o.lock.Unlock()
	if o.tail = append(o.tail, data...); len(o.tail) > 4*tailBytes {
		o.tail = append(o.tail[:0], o.tail[len(o.tail)-2*tailBytes:]...)
	}
	return len(data), nil
}

func (o *output) lastWords() string {
	o.lock.Lock()
	defer o.lock.Unlock()
	tail := bytes.TrimSpace(o.tail)
	if len(tail) > tailBytes {
		return "..." + text(tail[max(0, len(tail)-tailBytes):])
	}
	return text(tail)
}

func text(data []byte) string {
	return strings.ToValidUTF8(strings.TrimRight(string(data), "\r\n"), "\uFFFD")
}
