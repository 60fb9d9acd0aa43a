package report

// phiTable has a header, and then rows that start with their names.
type phiTable struct {
	Title string
	Rows  [][]string
}

// phiTables returns none where the summary shows none.
func (r *Report) phiTables() []phiTable {
	const groupsAtMost = 8
	if !r.summary.ShowsPhi() {
		return nil
	}
	phi := r.summary.Phi
	tables := []phiTable{{"By group", phi.ByGroup(rowsAtMost)}}
	if len(phi.Rounds) > 0 {
		tables = append(tables, phiTable{"The median of each round", phi.ByRound(groupsAtMost)})
	}
	const realisationsAtMost = 300
	return append(tables, phiTable{"By realisation", phi.ByRealisation(realisationsAtMost, groupsAtMost)})
}
