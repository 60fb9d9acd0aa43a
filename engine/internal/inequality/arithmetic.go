package inequality

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
)

var (
	operators = map[string]func(a, b float64) float64{
		"+": add, "-": func(a, b float64) float64 { return a - b }, "*": multiply, "/": divide, "^": math.Pow, "**": math.Pow,
	}
	functions = map[string]func(float64) float64{
		"abs": math.Abs, "sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "tanh": math.Tanh,
	}
	// reductions take any number of values and vectors.
	reductions = map[string]func(a, b float64) float64{"sum": add, "mean": add, "prod": multiply, "min": math.Min, "max": math.Max}
)

func add(a, b float64) float64      { return a + b }
func multiply(a, b float64) float64 { return a * b }
func divide(a, b float64) float64   { return a / b }
func negative(a float64) float64    { return -a }

// Constant returns a term that depends on nothing.
func Constant(value float64) Term { return Term{Value: func([]float64) float64 { return value }} }

func apply(t Term, f func(float64) float64) Term {
	return Term{Uses: t.Uses, Value: func(x []float64) float64 { return f(t.Value(x)) }}
}

func combine(a, b Term, f func(a, b float64) float64) Term {
	return Term{Uses: slices.Concat(a.Uses, b.Uses), Value: func(x []float64) float64 { return f(a.Value(x), b.Value(x)) }}
}

func reduce(terms []Term, f func(a, b float64) float64) Term {
	return Term{Uses: slices.Concat(list.Map(terms, func(t Term) []int { return t.Uses })...), Value: func(x []float64) float64 {
		value := terms[0].Value(x)
		for _, t := range terms[1:] {
			value = f(value, t.Value(x))
		}
		return value
	}}
}

// numbers returns one term, or one for each element of a vector.
func (c compiler) numbers(node ast.Node) ([]Term, error) {
	if name, ok := nameOf(node); ok {
		return c.names(name)
	}
	if name, arguments, ok := call(node); ok {
		return c.function(name, arguments)
	}
	switch n := node.(type) {
	case *ast.IntegerNode:
		return []Term{Constant(float64(n.Value))}, nil
	case *ast.FloatNode:
		return []Term{Constant(n.Value)}, nil
	case *ast.UnaryNode:
		switch n.Operator {
		case "+":
			return c.numbers(n.Node)
		case "-":
			return c.each(n.Node, negative)
		}
		return nil, errors.New("put what is negated in brackets, as in not (a < b)")
	case *ast.BinaryNode:
		if f := operators[n.Operator]; f != nil {
			return c.elementwise(n.Left, n.Right, f)
		}
	}
	return nil, fmt.Errorf("%.60s is not a number: use parameters, numbers, + - * / ^ and the functions %s", node, functionNames())
}

// nameOf reads rate, k[2], soil.depth and 'any other name'.
func nameOf(node ast.Node) (name string, ok bool) {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		return n.Value, true
	case *ast.StringNode:
		return n.Value, true
	case *ast.MemberNode:
		name, ok = nameOf(n.Node)
		switch property := n.Property.(type) {
		case *ast.IntegerNode:
			return fmt.Sprintf("%s[%d]", name, property.Value), ok
		case *ast.StringNode:
			return name + "." + property.Value, ok
		}
	}
	return "", false
}

// call reads a call alike, whether or not expr has a function of that name.
func call(node ast.Node) (name string, arguments []ast.Node, ok bool) {
	switch n := node.(type) {
	case *ast.BuiltinNode:
		return n.Name, n.Arguments, true
	case *ast.CallNode:
		return n.Callee.String(), n.Arguments, true
	}
	return "", nil, false
}

func (c compiler) function(name string, arguments []ast.Node) ([]Term, error) {
	switch {
	case functions[name] != nil && len(arguments) == 1:
		return c.each(arguments[0], functions[name])
	case functions[name] != nil:
		return nil, fmt.Errorf("%s takes one value, not %d", name, len(arguments))
	case reductions[name] == nil:
		return nil, fmt.Errorf("there is no function %.60q for numbers: there are %s", name, functionNames())
	case len(arguments) == 0:
		return nil, fmt.Errorf("%s needs a vector, or some values", name)
	}
	terms, err := c.gather(arguments)
	if err != nil {
		return nil, err
	}
	whole := reduce(terms, reductions[name])
	if name == "mean" {
		whole = combine(whole, Constant(float64(len(terms))), divide)
	}
	return []Term{whole}, nil
}

func functionNames() string {
	return strings.Join(slices.Concat(slices.Sorted(maps.Keys(functions)), slices.Sorted(maps.Keys(reductions))), ", ")
}

// gather strings together values and vectors.
func (c compiler) gather(nodes []ast.Node) (terms []Term, err error) {
	for _, node := range nodes {
		more, err := c.numbers(node)
		if err != nil {
			return nil, err
		}
		terms = append(terms, more...)
	}
	return terms, nil
}

func (c compiler) each(node ast.Node, f func(float64) float64) ([]Term, error) {
	terms, err := c.numbers(node)
	return list.Map(terms, func(t Term) Term { return apply(t, f) }), err
}

// elementwise pairs a single value with every element of a vector.
func (c compiler) elementwise(left, right ast.Node, f func(a, b float64) float64) ([]Term, error) {
	a, err := c.numbers(left)
	if err != nil {
		return nil, err
	}
	b, err := c.numbers(right)
	if err != nil {
		return nil, err
	}
	if len(a) != len(b) && min(len(a), len(b)) > 1 {
		return nil, fmt.Errorf("%.60s has %d elements and %.60s has %d: they must have as many", left, len(a), right, len(b))
	}
	terms := make([]Term, max(len(a), len(b)))
	for i := range terms {
		terms[i] = combine(a[i%len(a)], b[i%len(b)], f)
	}
	return terms, nil
}
