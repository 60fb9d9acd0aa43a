package meter

// ExpectPrior says that the next runs at these points are at plain draws from the
// prior, to a Model that wants to know what the prior predicts.
func (m *Meter) ExpectPrior(points [][]float64) {
	if watcher, ok := m.Model.(interface{ ExpectPrior([][]float64) }); ok {
		watcher.ExpectPrior(points)
	}
}
