// Package columns flattens a tree of structs and slices into named columns of
// numbers, and builds it again exactly.
//
// Each leaf has one column, named by the path of fields to it, which holds its
// values in the order that a depth-first walk meets them. Each slice also has a
// column of lengths, named PATH.count. A field's name is its `column` tag, or
// else its Go name in lower case. A field tagged "NAME,optional" stays zero if
// it has no column at all, so one can be added without a migration.
package columns

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
)

// Encode flattens the struct that root points at.
func Encode(root any) map[string][]float64 {
	e := encoder{}
	e.value("", reflect.ValueOf(root).Elem())
	out := make(map[string][]float64, len(e))
	for path, pieces := range e {
		out[path] = slices.Concat(pieces...)
	}
	return out
}

// encoder gathers the pieces of each column, so that they are copied once.
type encoder map[string][][]float64

func (e encoder) add(path string, values ...float64) {
	if len(values) > 0 {
		e[path] = append(e[path], values)
	}
}

func (e encoder) value(path string, v reflect.Value) {
	switch v.Kind() {
	case reflect.Float64:
		e.add(path, v.Float())
	case reflect.Int:
		e.add(path, float64(v.Int()))
	case reflect.Uint8:
		e.add(path, float64(v.Uint()))
	case reflect.Bool:
		e.add(path, map[bool]float64{true: 1}[v.Bool()])
	case reflect.String:
		e.value(path, reflect.ValueOf([]byte(v.String())))
	case reflect.Struct:
		for i := range v.NumField() {
			e.value(fieldPath(path, v.Type().Field(i)), v.Field(i))
		}
	case reflect.Slice:
		e.add(path+".count", float64(v.Len()))
		if numbers, ok := reflect.TypeAssert[[]float64](v); ok {
			e.add(path, numbers...)
			return
		}
		for i := range v.Len() {
			e.value(itemPath(path, v.Type()), v.Index(i))
		}
	default:
		panic("columns: cannot store a " + v.Type().String())
	}
}

// Decode fills the struct that root points at. Every value must be used, once.
// Empty slices come back as nil.
func Decode(columns map[string][]float64, root any) error {
	d := &decoder{rest: make(map[string][]float64, len(columns))}
	for path, values := range columns {
		d.rest[path] = values
		d.total += len(values)
	}
	d.value("", reflect.ValueOf(root).Elem())
	for path, values := range d.rest {
		if len(values) > 0 {
			d.fail(path, "is unknown or too long")
		}
	}
	return d.err
}

type decoder struct {
	rest  map[string][]float64
	total int
	err   error
}

func (d *decoder) fail(path, problem string) {
	if d.err == nil {
		d.err = fmt.Errorf("array %q %s", path, problem)
	}
}

// has reports whether there is a column at or under path.
func (d *decoder) has(path string) bool {
	for name := range d.rest {
		if strings.HasPrefix(name+".", path+".") {
			return true
		}
	}
	return false
}

func (d *decoder) take(path string, count int) []float64 {
	values := d.rest[path]
	if len(values) < count {
		d.fail(path, "is missing or too short")
		return make([]float64, count)
	}
	d.rest[path] = values[count:]
	return values[:count:count]
}

func (d *decoder) value(path string, v reflect.Value) {
	if d.err != nil {
		return
	}
	switch v.Kind() {
	case reflect.Float64:
		v.SetFloat(d.take(path, 1)[0])
	case reflect.Int:
		v.SetInt(int64(d.take(path, 1)[0]))
	case reflect.Uint8:
		v.SetUint(uint64(d.take(path, 1)[0]))
	case reflect.Bool:
		v.SetBool(d.take(path, 1)[0] != 0)
	case reflect.String:
		var text []byte
		d.value(path, reflect.ValueOf(&text).Elem())
		v.SetString(string(text))
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); !optional(field) || d.has(fieldPath(path, field)) {
				d.value(fieldPath(path, field), v.Field(i))
			}
		}
	default:
		d.slice(path, v)
	}
}

func (d *decoder) slice(path string, v reflect.Value) {
	length := d.take(path+".count", 1)[0]
	if !(length >= 0 && length <= float64(d.total)) || length != math.Floor(length) {
		d.fail(path+".count", "holds an impossible length")
		return
	}
	count := int(length)
	switch {
	case count == 0:
	case v.Type() == reflect.TypeFor[[]float64]():
		v.Set(reflect.ValueOf(d.take(path, count)))
	default:
		v.Set(reflect.MakeSlice(v.Type(), count, count))
		for i := range count {
			d.value(itemPath(path, v.Type()), v.Index(i))
		}
	}
}

func fieldPath(path string, field reflect.StructField) string {
	name, _, _ := strings.Cut(field.Tag.Get("column"), ",")
	return strings.TrimPrefix(path+"."+cmp.Or(name, strings.ToLower(field.Name)), ".")
}

func optional(field reflect.StructField) bool {
	return strings.HasSuffix(field.Tag.Get("column"), ",optional")
}

// itemPath keeps the lengths of nested slices in separate columns.
func itemPath(path string, slice reflect.Type) string {
	if slice.Elem().Kind() == reflect.Slice {
		return path + ".row"
	}
	return path
}
