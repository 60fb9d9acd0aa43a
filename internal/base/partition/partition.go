// Package partition finds the connected parts of a graph, by union-find.
package partition

// Partition splits the numbers 0 to n-1 into groups. Each has the parent of a number, and
// the least of a group is its own parent.
type Partition []int

// New returns n groups of one.
func New(n int) Partition {
	p := make(Partition, n)
	for i := range p {
		p[i] = i
	}
	return p
}

func (p Partition) least(i int) int {
	for p[i] != i {
		p[i] = p[p[i]]
		i = p[i]
	}
	return i
}

// Join merges the groups of a and b.
func (p Partition) Join(a, b int) {
	a, b = p.least(a), p.least(b)
	p[max(a, b)] = min(a, b)
}

// Groups returns each group in ascending order, and the groups in the order of their least members.
func (p Partition) Groups() (groups [][]int) {
	place := make([]int, len(p))
	for i := range p {
		least := p.least(i)
		if least == i {
			place[i], groups = len(groups), append(groups, nil)
		}
		groups[place[least]] = append(groups[place[least]], i)
	}
	return groups
}
