package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Sensitivity is the output of `dfgmvi sensitivity --json`.
type Sensitivity struct {
	// Shares and Groups go by forecast, and then from the largest.
	Shares []Share `json:"sensitivity"`
	Groups []Share `json:"groups"`
	Combinations
	Basis
}

// Share is that of a forecast's variance which would go, on average, if a parameter or a group were known.
type Share struct {
	Of        string `json:"of"`
	Parameter string `json:"parameter"`
	// Size is the number of parameters in a group.
	Size int `json:"size,omitzero"`
	Estimate
}

// Group is some parameters that are to be known together.
type Group struct {
	Name    string
	Members []int
}

// NewSensitivity explains the outputs named in of, by each parameter and each group.
func NewSensitivity(s *Sample, of []string, groups []Group) Sensitivity {
	s.prepare()
	p := s.Posterior
	answer := Sensitivity{Shares: []Share{}, Groups: []Share{}, Combinations: newCombinations(p)}
	r := newRegression(each(of, s.column), s.Units, 1)
	single := make([][]Estimate, p.Parameters())
	parallel.For(len(single), func(j int) { single[j] = r.shares(fullTerms, s.working(j)) })
	joint, notes := s.groupShares(r, groups)

	for t, name := range of {
		var shares, ofGroups []Share
		for j, estimates := range single {
			shares = append(shares, Share{Of: name, Parameter: p.Coordinates[j].Name, Estimate: estimates[t]})
		}
		for g, estimates := range joint {
			ofGroups = append(ofGroups, Share{Of: name, Parameter: groups[g].Name, Size: len(groups[g].Members), Estimate: estimates[t]})
		}
		answer.Shares, answer.Groups = append(answer.Shares, largestFirst(shares)...), append(answer.Groups, largestFirst(ofGroups)...)
	}
	answer.Basis = s.basis(of, slices.Concat(single...))
	answer.Notes = append(answer.Notes, notes...)
	return answer
}

func (e Estimate) estimate() Estimate { return e }

func largestFirst[T interface{ estimate() Estimate }](items []T) []T {
	slices.SortStableFunc(items, func(a, b T) int { return cmp.Compare(b.estimate().Share, a.estimate().Share) })
	return items
}

// groupShares regresses on a group's members where the draws are enough for that. A
// field has too many, and takes the linear map of the low-rank route.
func (s *Sample) groupShares(r regression, groups []Group) (shares [][]Estimate, notes []string) {
	var linear *linearMap
	for _, g := range groups {
		estimates := slices.Repeat([]Estimate{unknown}, len(r.targets))
		switch {
		case len(r.targets) == 0:
		case s.Posterior.LowRank == nil || len(g.Members)*unitsPerTerm <= len(s.Points):
			estimates = r.shares(fullTerms, each(g.Members, s.working)...)
		case standsApart(s.Posterior.LowRank.Prior, g):
			if linear == nil {
				linear = newLinearMap(s, r.targets)
			}
			estimates = linear.shares(g)
		}
		if slices.ContainsFunc(estimates, func(e Estimate) bool { return !e.Share.Finite() }) {
			notes = append(notes, fmt.Sprintf("The group %s has no share: its %d parameters need %d different draws with values, or on the low-rank route it must hold whole fields.",
				g.Name, len(g.Members), unitsPerTerm*len(g.Members)))
		}
		shares = append(shares, estimates)
	}
	return shares, notes
}

// Groups returns each field, and among the other parameters each vector and each set with one prefix.
func Groups(p *store.Posterior) (groups []Group) {
	const leastNamed = 3
	names, taken := p.Names()[:p.Parameters()], map[int]bool{}
	for _, members := range fields(p) {
		stem := stemOf(names[members[0]])
		if stem == "" || count(names, stem) != len(members) || count(pick(names, members), stem) != len(members) {
			stem = names[members[0]] + " to " + names[members[len(members)-1]]
		}
		groups = append(groups, Group{stem, members})
		for _, j := range members {
			taken[j] = true
		}
	}
	index := map[string]int{}
	for j, name := range names {
		if stem := stemOf(name); stem != "" && !taken[j] {
			if _, seen := index[stem]; !seen {
				index[stem], groups = len(groups), append(groups, Group{Name: stem})
			}
			groups[index[stem]].Members = append(groups[index[stem]].Members, j)
		}
	}
	return slices.DeleteFunc(groups, func(g Group) bool {
		return len(g.Members) == len(names) || len(g.Members) < 2 || len(g.Members) < leastNamed && !strings.HasSuffix(g.Name, "]")
	})
}

func count(names []string, stem string) (count int) {
	for _, name := range names {
		if stemOf(name) == stem {
			count++
		}
	}
	return count
}

// stemOf returns the pattern theta[*], k_* or hk* that a name fits, or nothing.
func stemOf(name string) string {
	if i := strings.IndexByte(name, '['); i > 0 && strings.HasSuffix(name, "]") {
		return name[:i] + "[*]"
	}
	if i := strings.IndexByte(name, '_'); i > 0 {
		return name[:i] + "_*"
	}
	if stem := strings.TrimRight(name, "0123456789"); stem != name && stem != "" {
		return stem + "*"
	}
	return ""
}

// fields returns the members of each of the prior's fields.
func fields(p *store.Posterior) (blocks [][]int) {
	index := map[string]int{}
	for j, name := range p.Names() {
		index[name] = j
	}
	for _, c := range p.Correlations {
		if c.Field != nil {
			blocks = append(blocks, each(c.Parameters, func(name string) int { return index[name] }))
		}
	}
	return blocks
}

// standsApart reports whether the prior makes a group independent of all other parameters:
// its correlation then takes a vector on the group to one on the group.
func standsApart(prior mixture.Structured, g Group) bool {
	const rounding = 1e-9
	vector := make([]float64, prior.Dim())
	for _, j := range g.Members {
		vector[j] = 2 + math.Sin(float64(j))
	}
	correlate(prior, [][]float64{vector})
	for _, j := range g.Members {
		vector[j] = 0
	}
	return linalg.Norm(vector) < rounding
}
