package summary

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// Cause is a reason for which model runs failed.
type Cause struct {
	// Headline is that of the first such failure.
	Headline string
	Count    int
}

// Causes counts failures whose headlines differ only in their figures.
type Causes struct {
	list  []Cause
	index map[string]int
}

// Add counts a failure, and returns how many share its cause so far.
func (c *Causes) Add(reason string) int {
	if c.index == nil {
		c.index = map[string]int{}
	}
	headline := Headline(reason)
	key := WithoutFigures(headline)
	i, seen := c.index[key]
	if !seen {
		i = len(c.list)
		c.index[key], c.list = i, append(c.list, Cause{Headline: headline})
	}
	c.list[i].Count++
	return c.list[i].Count
}

// Len returns the number of causes.
func (c *Causes) Len() int { return len(c.list) }

// Commonest returns at most so many causes, the most frequent first.
func (c *Causes) Commonest(most int) []Cause {
	sorted := slices.Clone(c.list)
	slices.SortStableFunc(sorted, func(a, b Cause) int { return cmp.Compare(b.Count, a.Count) })
	return sorted[:min(most, len(sorted))]
}

// Headline returns one short line that says why a run failed. A headline is its
// own headline.
func Headline(reason string) string {
	const head, tail, gap = 80, 160, " ... "
	lines := strings.Split(strings.TrimSpace(reason), "\n")
	line := lines[0]
	if strings.HasSuffix(strings.TrimSpace(line), "(most recent call last):") {
		line = lines[len(lines)-1] // Python names the exception last
	}
	line = keptFolder.ReplaceAllString(strings.TrimSpace(line), "")
	// A simulator's last words, which end the line, tell the most.
	if runes := []rune(line); len(runes) > head+len(gap)+tail {
		line = string(runes[:head]) + gap + string(runes[len(runes)-tail:])
	}
	return line
}

var (
	// The command plugin keeps the folders of the first few failures only.
	keptFolder = regexp.MustCompile(`; its folder is kept as \S+$`)
	// A figure after one of these words names a cause, and is no measurement.
	figureOrCode = regexp.MustCompile(`(?i)(?:status|code|signal|errno|", line) \d+|0x[0-9a-f]+|[-+]?\d[\d.]*(?:[ed][-+]?\d+)?`)
)

// WithoutFigures returns what a reason has in common with the same failure at
// another point, time or place in memory.
func WithoutFigures(reason string) string {
	return figureOrCode.ReplaceAllStringFunc(reason, func(figure string) string {
		if strings.Contains(figure, " ") {
			return figure
		}
		return "#"
	})
}
