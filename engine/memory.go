package engine

// memory estimates the peak bytes of a run with the given numbers of
// components and steps.
func (m *Method) memory(components, steps int) int64 {
	n, k := float64(m.target.Dim()), float64(components)
	residuals := max(float64(m.target.Residuals), n)
	const (
		base = 40 << 20
		// The garbage collector lets the heap grow to twice what is live.
		bytesPerNumber = 2 * 8
	)
	// A batch is held as points and outputs, each in the engine's units and the model's.
	batch := k * (2*n + 1) * 2 * (n + residuals)
	// The old and new mixtures, the local models, and a copy on its way to disk.
	mixtures := 5*k*n*n + k*k*n
	results := 2*float64(steps)*k*(n+3) + 3*float64(m.settings.Draws)*n
	return base + int64(min(bytesPerNumber*(batch+mixtures+results), 1<<62))
}
