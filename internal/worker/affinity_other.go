//go:build !linux

package worker

func (Share) confine(start func()) { start() }
