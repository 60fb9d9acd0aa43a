package h5

// #include "library.h"
import "C"

import (
	"errors"
	"runtime"
	"unsafe"
)

// Decode reads a file that Encode made, without the attributes of its arrays.
// libhdf5 can crash or hang on damaged bytes: verify them first.
func Decode(file []byte) (root *Group, err error) {
	err = withImage(file, func(id C.hid_t) {
		group := check(C.H5Gopen2(id, cName("/"), C.H5P_DEFAULT))
		defer release(group)
		root = readGroup(group, "")
	})
	return root, err
}

// RootInteger reads one integer attribute of the root group. It is safe on a
// damaged file that Encode made, because it visits only the structures that
// libhdf5 checksums itself.
func RootInteger(file []byte, name string) (value int64, err error) {
	err = withImage(file, func(id C.hid_t) {
		attr := check(C.H5Aopen(id, cName(name), C.H5P_DEFAULT))
		defer release(attr)
		space := check(C.H5Aget_space(attr))
		defer release(space)
		if C.H5Sget_simple_extent_npoints(space) != 1 {
			fail("attribute %s is not one number", name)
		}
		value = readAs[int64](C.integer_type(), 1, func(kind C.hid_t, to unsafe.Pointer) { check(C.H5Aread(attr, kind, to)) })[0]
	})
	return value, err
}

func withImage(file []byte, read func(id C.hid_t)) error {
	if len(file) == 0 {
		return errors.New("the file is empty")
	}
	var pinned runtime.Pinner
	defer pinned.Unpin()
	pinned.Pin(&file[0])
	im := newImage()
	defer C.free(unsafe.Pointer(im))
	im.bytes, im.size = unsafe.Pointer(&file[0]), C.size_t(len(file))
	return session(func() {
		id := check(C.open_image(im))
		defer release(id)
		read(id)
	})
}

func readGroup(id C.hid_t, name string) *Group {
	g, here := &Group{Name: name}, cName(".")
	for i := range check(C.count_attributes(id)) {
		attr := check(C.H5Aopen_by_idx(id, here, C.H5_INDEX_CRT_ORDER, C.H5_ITER_INC, C.hsize_t(i), C.H5P_DEFAULT, C.H5P_DEFAULT))
		g.Attrs = append(g.Attrs, readAttr(attr))
		release(attr)
	}
	var info C.H5G_info_t
	check(C.H5Gget_info(id, &info))
	for i := range info.nlinks {
		name := readName(func(text *C.char, size C.size_t) C.ssize_t {
			return C.H5Lget_name_by_idx(id, here, C.H5_INDEX_CRT_ORDER, C.H5_ITER_INC, i, text, size, C.H5P_DEFAULT)
		})
		member := check(C.H5Oopen(id, cName(name), C.H5P_DEFAULT))
		if C.H5Iget_type(member) == C.H5I_GROUP {
			g.Groups = append(g.Groups, readGroup(member, name))
		} else {
			g.Arrays = append(g.Arrays, readArray(member, name))
		}
		release(member)
	}
	return g
}

// readName calls get once for the length of a name, then for the name.
func readName(get func(text *C.char, size C.size_t) C.ssize_t) string {
	text := make([]C.char, check(get(nil, 0))+1)
	check(get(&text[0], C.size_t(len(text))))
	return C.GoString(&text[0])
}

func readArray(id C.hid_t, name string) Array {
	space := check(C.H5Dget_space(id))
	defer release(space)
	if count := check(C.H5Sget_simple_extent_npoints(space)); count > 0 && C.H5Dget_storage_size(id) == 0 {
		return Array{Name: name, Shape: []int{int(count)}, Values: Length(count)}
	}
	shape, values := readValues(C.H5Dget_type(id), space, func(kind C.hid_t, to unsafe.Pointer) {
		check(C.H5Dread(id, kind, C.H5S_ALL, C.H5S_ALL, C.H5P_DEFAULT, to))
	})
	return Array{Name: name, Shape: shape, Values: values}
}

func readAttr(id C.hid_t) Attr {
	a := Attr{Name: readName(func(text *C.char, size C.size_t) C.ssize_t { return C.H5Aget_name(id, size, text) })}
	space := check(C.H5Aget_space(id))
	defer release(space)
	shape, values := readValues(C.H5Aget_type(id), space, func(kind C.hid_t, to unsafe.Pointer) {
		check(C.H5Aread(id, kind, to))
	})
	if len(shape) > 0 {
		fail("attribute %s is not a scalar", a.Name)
	}
	switch v := values.(type) {
	case []float64:
		a.Value = v[0]
	case []int64:
		a.Value = v[0]
	case []string:
		a.Value = v[0]
	}
	return a
}

// readValues reads data of the stored type, which it releases.
func readValues(stored, space C.hid_t, read func(kind C.hid_t, to unsafe.Pointer)) (shape []int, values any) {
	defer release(check(stored))
	var lengths [C.H5S_MAX_RANK]C.hsize_t
	count := 1
	for _, length := range lengths[:check(C.H5Sget_simple_extent_dims(space, &lengths[0], nil))] {
		shape = append(shape, int(length))
		count *= int(length)
	}
	switch C.H5Tget_class(stored) {
	case C.H5T_FLOAT:
		return shape, readAs[float64](C.float_type(), count, read)
	case C.H5T_INTEGER:
		return shape, readAs[int64](C.integer_type(), count, read)
	default:
		texts := make([]string, count)
		for i, text := range readAs[*C.char](C.text_type(), count, read) {
			texts[i] = C.GoString(text)
			C.H5free_memory(unsafe.Pointer(text))
		}
		return shape, texts
	}
}

func readAs[T any](kind C.hid_t, count int, read func(kind C.hid_t, to unsafe.Pointer)) []T {
	defer release(check(kind))
	values := make([]T, count)
	read(kind, address(values))
	return values
}
