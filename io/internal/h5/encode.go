package h5

// #include "library.h"
import "C"

import (
	"runtime"
	"strings"
	"unsafe"
)

// Encode hands the bytes of a file that holds root to use, which must not keep
// them. Equal trees give equal bytes.
func Encode(root *Group, use func(file []byte) error) error {
	im := newImage()
	defer func() {
		C.free(im.bytes)
		C.free(unsafe.Pointer(im))
	}()
	var size C.ssize_t
	err := session(func() {
		file := check(C.create_image(im, 1<<20))
		defer release(file)
		writeGroup(file, root)
		check(C.H5Fflush(file, C.H5F_SCOPE_LOCAL))
		size = check(C.H5Fget_file_image(file, nil, 0))
		if C.size_t(size) > im.size {
			fail("libhdf5 made a file of %d bytes in a buffer of %d", size, im.size)
		}
	})
	if err != nil {
		return err
	}
	return use(unsafe.Slice((*byte)(im.bytes), size))
}

func writeGroup(id C.hid_t, g *Group) {
	writeAttrs(id, g.Attrs)
	links, properties := check(C.link_properties()), check(C.group_properties())
	defer release(links)
	defer release(properties)

	axes := scales{}
	for _, a := range g.Arrays {
		writeArray(id, links, a, axes)
	}
	for _, a := range g.Arrays {
		if a.isScale() {
			axes[a.Name].label(id, a)
		}
	}
	for _, sub := range g.Groups {
		subID := check(C.H5Gcreate2(id, linkName(sub.Name), links, properties, C.H5P_DEFAULT))
		writeGroup(subID, sub)
		release(subID)
	}
}

func linkName(name string) *C.char {
	if name == "" || name == "." || strings.ContainsAny(name, "/\x00") {
		fail("%q cannot be a name in an HDF5 file", name)
	}
	return cName(name)
}

func writeArray(group, links C.hid_t, a Array, axes scales) {
	var pinned runtime.Pinner
	defer pinned.Unpin()
	kind, values, length := inMemory(a.Values, &pinned)
	defer release(kind)
	if a.isScale() {
		axes[a.Name] = &scale{length: length}
	}
	space := newSpace(axes.shape(a, length)...)
	defer release(space)
	properties := check(C.dataset_properties())
	defer release(properties)

	id := check(C.H5Dcreate2(group, linkName(a.Name), kind, space, links, properties, C.H5P_DEFAULT))
	defer release(id)
	if values != nil {
		check(C.H5Dwrite(id, kind, C.H5S_ALL, C.H5S_ALL, C.H5P_DEFAULT, values))
	}
	axes.attach(id, a)
	writeAttrs(id, a.Attrs)
}

func writeAttrs(object C.hid_t, attrs []Attr) {
	var pinned runtime.Pinner
	defer pinned.Unpin()
	for _, a := range attrs {
		var one any
		switch v := a.Value.(type) {
		case float64:
			one = []float64{v}
		case int64:
			one = []int64{v}
		case string:
			one = []string{v}
		default:
			fail("attribute %s cannot be a %T", a.Name, v)
		}
		kind, value, _ := inMemory(one, &pinned)
		writeAttr(object, a.Name, kind, value)
	}
}

// writeAttr writes an attribute of the given type, which it releases.
func writeAttr(object C.hid_t, name string, kind C.hid_t, values unsafe.Pointer, shape ...int) {
	defer release(check(kind))
	space := newSpace(shape...)
	defer release(space)
	id := check(C.H5Acreate2(object, cName(name), kind, space, C.H5P_DEFAULT, C.H5P_DEFAULT))
	defer release(id)
	check(C.H5Awrite(id, kind, values))
}

// inMemory lays values out for libhdf5.
func inMemory(values any, pinned *runtime.Pinner) (kind C.hid_t, data unsafe.Pointer, length int) {
	switch v := values.(type) {
	case []float64:
		return check(C.float_type()), address(v), len(v)
	case []int64:
		return check(C.integer_type()), address(v), len(v)
	case Length:
		return check(C.integer_type()), nil, int(v)
	case []string:
		texts := make([]*C.char, len(v))
		for i, text := range v {
			if strings.ContainsRune(text, 0) {
				fail("the text %.40q holds a NUL character", text)
			}
			texts[i] = cName(text)
			pinned.Pin(texts[i])
		}
		return check(C.text_type()), address(texts), len(v)
	}
	fail("an array cannot be a %T", values)
	return 0, nil, 0
}

func newSpace(shape ...int) C.hid_t {
	if len(shape) == 0 {
		return check(C.H5Screate(C.H5S_SCALAR))
	}
	lengths := make([]C.hsize_t, len(shape))
	for i, length := range shape {
		lengths[i] = C.hsize_t(length)
	}
	return check(C.H5Screate_simple(C.int(len(shape)), &lengths[0], nil))
}
