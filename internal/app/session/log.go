package session

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/dfgmvi/dfgmvi/internal/app/progress"
)

// Console is where a command says what it is doing: a log and a progress meter
// that share one stream.
type Console struct {
	Log   zerolog.Logger
	Meter *progress.Meter

	file   *logFile
	toFile zerolog.Logger // for what the terminal is told in another way
}

// NewConsole returns a Console that shows events of the given level and above.
// Above the level of information it shows no progress either.
func NewConsole(stderr io.Writer, level zerolog.Level) *Console {
	c := &Console{Meter: progress.New(stderr), file: &logFile{}}
	terminal := zerolog.ConsoleWriter{Out: c.Meter, NoColor: !c.Meter.Colour(), TimeFormat: time.TimeOnly}
	if level > zerolog.InfoLevel {
		c.Meter = progress.New(io.Discard)
	}
	shown := &zerolog.FilteredLevelWriter{Writer: zerolog.LevelWriterAdapter{Writer: terminal}, Level: level}
	c.Log = zerolog.New(zerolog.MultiLevelWriter(shown, c.file)).With().Timestamp().Logger()
	c.toFile = c.Log.Output(c.file)
	return c
}

func (c *Console) warn(warnings []string) {
	for _, warning := range warnings {
		c.Log.Warn().Msg(warning)
	}
}

// logFile is log.jsonl. It holds the first events back until the problem has
// proved valid, so that a refused command leaves the folder as it was.
type logFile struct {
	mu    sync.Mutex
	file  *os.File
	early []byte
}

const maxEarlyLog = 1 << 20

// Write never fails: a full disk is reported by the files that matter.
func (l *logFile) Write(event []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.file == nil {
		if len(l.early) < maxEarlyLog {
			l.early = append(l.early, event...)
		}
	} else if n, err := l.file.Write(event); err != nil && n > 0 {
		_ = dropTornLine(l.file)
	}
	return len(event), nil
}

func (l *logFile) open(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	_ = dropTornLine(file)
	if _, err := file.Write(l.early); err != nil {
		_ = dropTornLine(file)
	}
	l.file, l.early = file, nil
	return nil
}

func (l *logFile) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.file != nil {
		l.file.Close()
		l.file = nil
	}
}

// dropTornLine cuts a file after its last newline.
func dropTornLine(file *os.File) error {
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	end := size
	for last := []byte{0}; end > 0; end-- {
		if _, err := file.ReadAt(last, end-1); err != nil {
			return err
		}
		if last[0] == '\n' {
			break
		}
	}
	if end == size {
		return nil
	}
	return os.Truncate(file.Name(), end) // Windows refuses that of a file opened for appending
}
