// Package h5 turns a tree of named arrays into the bytes of an HDF5 file, and
// back. It follows the netCDF-4 conventions: every axis of an array is a
// dimension scale in the array's own group.
//
// libhdf5 only ever sees memory. It therefore takes no file locks, and a full
// disk is an ordinary Go error that cannot leave the library in a bad state.
package h5

// Group is a folder of an HDF5 file. Its members keep their order.
type Group struct {
	Name   string
	Attrs  []Attr
	Arrays []Array
	Groups []*Group
}

// Array is a dataset.
type Array struct {
	Name string
	// Dims name the axes, and a scalar has none. Each is an earlier array of the
	// same group whose only axis is itself. Decode does not fill them in.
	Dims []string
	// Shape is set by Decode. Encode takes it from Dims.
	Shape []int
	// Values is a []float64, an []int64 or a []string, in row-major order, or a Length.
	Values any
	Attrs  []Attr
}

// Length stands for the coordinates of a dimension that has none. It takes no space.
type Length int

// Attr is a scalar attribute.
type Attr struct {
	Name string
	// Value is a float64, an int64 or a string.
	Value any
}

// Sub adds an empty group to g and returns it.
func (g *Group) Sub(name string) *Group {
	sub := &Group{Name: name}
	g.Groups = append(g.Groups, sub)
	return sub
}

// Set adds an attribute to g.
func (g *Group) Set(name string, value any) {
	g.Attrs = append(g.Attrs, Attr{name, value})
}

// Add adds an array to g.
func (g *Group) Add(name string, values any, dims ...string) {
	g.Arrays = append(g.Arrays, Array{Name: name, Dims: dims, Values: values})
}

// Axis adds a dimension with the given coordinates to g.
func (g *Group) Axis(name string, coordinates any) { g.Add(name, coordinates, name) }

// Count adds a dimension with the coordinates first, first+1, ... to g.
func (g *Group) Count(name string, first, length int) {
	coordinates := make([]int64, length)
	for i := range coordinates {
		coordinates[i] = int64(first + i)
	}
	g.Axis(name, coordinates)
}

// Group returns the group in g that has this name, or nil.
func (g *Group) Group(name string) *Group {
	for _, sub := range g.Groups {
		if sub.Name == name {
			return sub
		}
	}
	return nil
}

// Array returns the array in g that has this name, or the zero Array.
func (g *Group) Array(name string) Array {
	for _, a := range g.Arrays {
		if a.Name == name {
			return a
		}
	}
	return Array{}
}

// Attr returns the value of g's attribute, or nil.
func (g *Group) Attr(name string) any {
	for _, a := range g.Attrs {
		if a.Name == name {
			return a.Value
		}
	}
	return nil
}

func (a Array) isScale() bool { return len(a.Dims) == 1 && a.Dims[0] == a.Name }
