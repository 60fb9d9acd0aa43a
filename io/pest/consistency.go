package pest

import "strconv"

// finish settles what one section says about another.
func (p *controlParser) finish(path string) {
	if len(p.settings) > 0 {
		if mode := words(p.settings[0].text); len(mode) > 1 {
			p.Options = append(p.Options, Option{"pestmode", mode[1], p.settings[0].source})
		}
	}
	p.splitCombined()
	p.addWrittenEquations()
	if p.mistakes.Len() > 0 {
		return // a row that was lost would raise false alarms
	}
	if len(p.settings) > 0 && len(p.External) == 0 {
		p.checkCounts()
	}
	parameters := map[string]int{}
	for i, q := range p.Parameters {
		if first, twice := parameters[fold(q.Name)]; twice {
			p.mistakes.Addf(q.Source, "the parameter %s is already in %s: rename or remove one", quote(q.Name), p.Parameters[first].Source)
		}
		parameters[fold(q.Name)] = i
	}
	p.tie(parameters)
	observations := map[string]string{}
	for _, o := range p.Observations {
		if first, twice := observations[fold(o.Name)]; twice {
			p.mistakes.Addf(o.Source, "the observation %s is already in %s: rename or remove one", quote(o.Name), first)
		}
		observations[fold(o.Name)] = o.Source
	}
	for _, section := range []struct {
		name string
		rows int
	}{
		{"parameter data", len(p.Parameters)}, {"observation data", len(p.Observations)}, {"model command line", len(p.Commands)},
		{"model input", len(p.Inputs)}, {"model output", len(p.Outputs)},
	} {
		if section.rows == 0 {
			p.mistakes.Addf(path, `the section "* %s" is missing or empty`, section.name)
		}
	}
}

// declared returns a count from "* control data", by its row and place from 0.
func (p *controlParser) declared(row, at int, name string) (int, bool) {
	if row >= len(p.settings) {
		if len(p.settings) > 0 {
			p.mistakes.Addf(p.settings[len(p.settings)-1].source, `"* control data" ends before %s`, name)
		}
		return 0, false
	}
	if cells := words(p.settings[row].text); at < len(cells) {
		if count, err := strconv.Atoi(cells[at]); err == nil && count >= 0 {
			return count, true
		}
	}
	p.mistakes.Addf(p.settings[row].source, "entry %d of %s should be the count %s", at+1, quote(p.settings[row].text), name)
	return 0, false
}

// splitCombined reads "* model input/output", in which templates come first.
func (p *controlParser) splitCombined() {
	if len(p.combined) == 0 {
		return
	}
	templates, ok := p.declared(2, 0, "NTPLFLE")
	if !ok {
		p.mistakes.Addf(p.combined[0].source, `without NTPLFLE, templates cannot be told from instruction files: use the sections "* model input" and "* model output"`)
		return
	}
	for i, l := range p.combined {
		if i < templates {
			p.addRow(tabulars["model input"], l)
		} else {
			p.addRow(tabulars["model output"], l)
		}
	}
}

// checkCounts refuses a file of which PEST would read one part, and PEST++ another.
func (p *controlParser) checkCounts() {
	for _, c := range []struct {
		row, at    int
		name, what string
		listed     int
	}{
		{1, 0, "NPAR", "parameters", len(p.Parameters)},
		{1, 1, "NOBS", "observations", len(p.Observations)},
		{1, 3, "NPRIOR", "prior information equations", len(p.PriorInformation)},
		{2, 0, "NTPLFLE", "templates", len(p.Inputs)},
		{2, 1, "NINSFLE", "instruction files", len(p.Outputs)},
	} {
		count, ok := p.declared(c.row, c.at, c.name)
		if !ok {
			return
		}
		if count != c.listed {
			p.mistakes.Addf(p.settings[c.row].source, "%s declares %d %s, but the file lists %d: correct the count or the list", c.name, count, c.what, c.listed)
		}
	}
}

func (p *controlParser) tie(index map[string]int) {
	for _, l := range p.ties {
		pair := words(l.text)
		if child, ok := index[fold(pair[0])]; !ok || p.Parameters[child].Transform != "tied" {
			p.mistakes.Addf(l.source, "this row ties %s, which is not a parameter with PARTRANS tied", quote(pair[0]))
		} else {
			p.Parameters[child].Parent = pair[1]
		}
	}
	for i, q := range p.Parameters {
		switch parent, ok := index[fold(q.Parent)]; {
		case q.Transform != "tied":
		case q.Parent == "":
			p.mistakes.Addf(q.Source, `%s is tied to nothing: add a row "%s PARENT" below the parameters, or the column partied`, quote(q.Name), q.Name)
		case !ok:
			p.mistakes.Addf(q.Source, "%s is tied to %s, which is not a parameter", quote(q.Name), quote(q.Parent))
		case p.Parameters[parent].Transform == "fixed", p.Parameters[parent].Transform == "tied":
			p.mistakes.Addf(q.Source, "%s is tied to %s, which is itself %s: tie it to one that is estimated", quote(q.Name), quote(q.Parent), p.Parameters[parent].Transform)
		default:
			p.Parameters[i].Parent = p.Parameters[parent].Name
		}
	}
}
