package h5

// #include "library.h"
import "C"

import (
	"fmt"
	"runtime"
	"unsafe"
)

// scales are the dimensions of one group, by name.
//
// They are written as the four attributes of the HDF5 dimension scale
// specification. H5DSattach_scale would write the same, but it lives in a second
// library that pkg-config does not name, and it rewrites a scale's whole list
// for every array attached.
type scales map[string]*scale

type scale struct {
	length    int
	reference C.hobj_ref_t
	users     []C.backlink
}

// shape returns the lengths of a's axes, which must hold count values.
func (s scales) shape(a Array, count int) []int {
	shape, size := make([]int, len(a.Dims)), 1
	for i, name := range a.Dims {
		if s[name] == nil {
			fail("array %s has the unknown dimension %s", a.Name, name)
		}
		shape[i] = s[name].length
		size *= shape[i]
	}
	if size != count {
		fail("array %s has %d values, but its dimensions %v have the lengths %v", a.Name, count, a.Dims, shape)
	}
	return shape
}

// attach points each axis of the dataset at its scale.
func (s scales) attach(dataset C.hid_t, a Array) {
	self := referenceTo(dataset)
	if a.isScale() {
		s[a.Name].reference = self
		return
	}
	if len(a.Dims) == 0 {
		return
	}
	var pinned runtime.Pinner
	defer pinned.Unpin()
	references, lists := make([]C.hobj_ref_t, len(a.Dims)), make([]C.hvl_t, len(a.Dims))
	pinned.Pin(&references[0])
	for i, name := range a.Dims {
		references[i] = s[name].reference
		lists[i] = C.hvl_t{len: 1, p: unsafe.Pointer(&references[i])}
		s[name].users = append(s[name].users, C.backlink{dataset: self, dimension: C.int(i)})
	}
	writeAttr(dataset, "DIMENSION_LIST", C.references_type(), address(lists), len(lists))
}

func referenceTo(object C.hid_t) C.hobj_ref_t {
	reference := make([]C.hobj_ref_t, 1)
	check(C.H5Rcreate(address(reference), object, cName("."), C.H5R_OBJECT, -1))
	return reference[0]
}

// label marks a's dataset as a scale, and points it back at its users.
func (s *scale) label(group C.hid_t, a Array) {
	dataset := check(C.H5Oopen(group, cName(a.Name), C.H5P_DEFAULT))
	defer release(dataset)
	name := a.Name
	if _, bare := a.Values.(Length); bare { // netCDF looks for these very words.
		name = fmt.Sprintf("This is a netCDF dimension but not a netCDF variable.%10d", s.length)
	}
	for _, attr := range [][2]string{{"CLASS", "DIMENSION_SCALE"}, {"NAME", name}} {
		writeAttr(dataset, attr[0], C.fixed_text_type(C.size_t(len(attr[1])+1)), unsafe.Pointer(cName(attr[1])))
	}
	if len(s.users) > 0 {
		writeAttr(dataset, "REFERENCE_LIST", C.backlink_type(), address(s.users), len(s.users))
	}
}
