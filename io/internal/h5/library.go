package h5

/*
#cgo pkg-config: hdf5
#include "library.h"
*/
import "C"

import (
	"cmp"
	"fmt"
	"runtime"
	"sync"
	"unsafe"
)

// lock guards libhdf5, which is usually built without thread safety.
var lock sync.Mutex

// failure unwinds from a failed call to the session that made it.
type failure struct{ error }

func fail(format string, args ...any) { panic(failure{fmt.Errorf(format, args...)}) }

// session runs work with the library to itself, and returns its failure.
func session(work func()) (err error) {
	lock.Lock()
	defer lock.Unlock()
	// A thread-safe build keeps its errors, and whether to print them, by thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer func() {
		cause := recover()
		if f, ok := cause.(failure); ok {
			err = f.error
		} else if cause != nil {
			panic(cause)
		}
	}()
	check(C.H5open())
	check(C.H5Eset_auto2(C.H5E_DEFAULT, nil, nil))
	work()
	return nil
}

// check passes on the result of a call, which is negative if the call failed.
func check[T ~int32 | ~int64](result T) T {
	if result < 0 {
		var text [256]C.char
		C.last_error(&text[0], C.size_t(len(text)))
		fail("libhdf5: %s", cmp.Or(C.GoString(&text[0]), "the call failed"))
	}
	return result
}

// release closes an identifier of any kind.
func release(id C.hid_t) { C.H5Idec_ref(id) }

// cName returns name as a C string in Go's memory.
func cName(name string) *C.char {
	return (*C.char)(unsafe.Pointer(&append([]byte(name), 0)[0]))
}

// address returns where the elements of values lie. It is never nil, which
// libhdf5 refuses even when there is nothing to copy.
func address[T any](values []T) unsafe.Pointer {
	if len(values) == 0 {
		return unsafe.Pointer(new(T))
	}
	return unsafe.Pointer(&values[0])
}

// newImage returns an empty image in C's memory, where libhdf5 may keep it.
func newImage() *C.image {
	im := (*C.image)(C.malloc(C.sizeof_image))
	clear(unsafe.Slice((*byte)(unsafe.Pointer(im)), C.sizeof_image))
	return im
}
