// Package parallel spreads independent pieces of arithmetic over the cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls work(i) for every i below count and waits for all of them. A panic
// in work is raised again in the caller, where it can be recovered.
func For(count int, work func(i int)) {
	var (
		next     atomic.Int64
		group    sync.WaitGroup
		panicked atomic.Pointer[any]
	)
	drain := func() {
		defer func() {
			if cause := recover(); cause != nil {
				panicked.Store(&cause)
			}
		}()
		for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
			work(i)
		}
	}
	for range min(count, runtime.GOMAXPROCS(0)) - 1 {
		group.Go(drain)
	}
	drain()
	group.Wait()
	if cause := panicked.Load(); cause != nil {
		panic(*cause)
	}
}

// Blocks calls work on consecutive ranges of size items that cover count. The
// ranges do not depend on the number of cores, and so neither does rounding.
func Blocks(count, size int, work func(from, to int)) {
	For((count+size-1)/size, func(b int) { work(b*size, min(count, (b+1)*size)) })
}
