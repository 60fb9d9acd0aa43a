// Package inequality reads conditions such as "a > 4 * b". The library expr parses
// them, and is never asked to run one. Only arithmetic, comparisons and logic are
// taken from its tree, so a condition can do nothing else. Each becomes a margin,
// which says not only whether it holds but by how much.
package inequality

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// longest bounds the text of a condition, and so the depth of its tree.
const longest = 10_000

// Term is a number that depends on a point.
type Term struct {
	// Uses lists the coordinates that it depends on, perhaps more than once.
	Uses  []int
	Value func(x []float64) float64
}

// Names returns the one parameter of that name, or the elements of that vector.
type Names func(name string) ([]Term, error)

// Parse returns margins that are all positive exactly where the condition holds.
// A margin is never zero, and is NaN where its arithmetic has no result.
func Parse(text string, names Names) ([]Term, error) {
	if len(text) > longest {
		return nil, fmt.Errorf("it is over %d characters long: split it into several", longest)
	}
	// Otherwise expr would give sum its own meaning, and its own arguments.
	config := conf.CreateNew()
	config.Functions["sum"] = nil
	tree, err := parser.ParseWithConfig(typed.Replace(text), config)
	if syntax, ok := errors.AsType[*file.Error](err); ok {
		return nil, syntaxError(syntax)
	} else if err != nil {
		return nil, err
	}
	// To expr these start a comment, so the rest of "a // 2 < b" would be lost.
	if strings.Contains(text, "//") || strings.Contains(text, "/*") {
		return nil, errors.New("// and /* are not operators: divide with /")
	}
	return compiler{names}.conditions(tree.Node)
}

// typed has the signs that come with a formula copied from a document.
var typed = strings.NewReplacer("≤", "<=", "≥", ">=", "−", "-", "×", "*", "·", "*")

func syntaxError(e *file.Error) error {
	switch {
	case strings.Contains(e.Message, `Operator("=")`):
		return errEquality
	case strings.Contains(e.Message, "EOF"):
		return errors.New("it ends too soon: look for a missing bracket or value")
	}
	return fmt.Errorf("it cannot be read at character %d (%s): write it like a > 4 * b, with any unusual name in 'quotes'", e.Column+1, e.Message)
}

var errEquality = errors.New("only <, <=, > and >= can compare: for an equality use tied or fixed, and for shares that sum to one, a dirichlet prior")

type compiler struct{ names Names }

// conditions returns the margins of a condition, one for each part that is joined by "and".
func (c compiler) conditions(node ast.Node) ([]Term, error) {
	if name, arguments, ok := call(node); ok && (name == "increasing" || name == "decreasing") {
		return c.ordered(name, arguments)
	}
	switch n := node.(type) {
	case *ast.UnaryNode:
		if n.Operator == "not" || n.Operator == "!" {
			margins, err := c.conditions(n.Node)
			if err != nil {
				return nil, err
			}
			return []Term{apply(reduce(margins, math.Min), negative)}, nil
		}
	case *ast.BinaryNode:
		switch n.Operator {
		case "and", "&&", "or", "||":
			return c.logic(n)
		case "<", "<=":
			return c.comparison(n.Left, n.Right, n.Operator == "<")
		case ">", ">=":
			return c.comparison(n.Right, n.Left, n.Operator == ">")
		case "==", "!=":
			return nil, errEquality
		}
	}
	return nil, fmt.Errorf("%.60s is not a comparison: write one such as a < b", node)
}

func (c compiler) logic(n *ast.BinaryNode) ([]Term, error) {
	left, err := c.conditions(n.Left)
	if err != nil {
		return nil, err
	}
	right, err := c.conditions(n.Right)
	if err != nil {
		return nil, err
	}
	if n.Operator == "and" || n.Operator == "&&" {
		return append(left, right...), nil
	}
	return []Term{combine(reduce(left, math.Min), reduce(right, math.Min), either)}, nil
}

// either lets one side decide where the other has no result.
func either(a, b float64) float64 {
	if math.IsNaN(a) || b > a {
		return b
	}
	return a
}

// comparison takes a vector element by element.
func (c compiler) comparison(low, high ast.Node, strict bool) ([]Term, error) {
	return c.elementwise(low, high, below(strict))
}

// below returns the margin of a < b, or of a <= b.
func below(strict bool) func(a, b float64) float64 {
	tie := math.SmallestNonzeroFloat64
	if strict {
		tie = -tie
	}
	return func(a, b float64) float64 {
		if a == b {
			return tie
		}
		return b - a
	}
}

func (c compiler) ordered(direction string, arguments []ast.Node) (margins []Term, err error) {
	terms, err := c.gather(arguments)
	if err != nil {
		return nil, err
	}
	if len(terms) < 2 {
		return nil, fmt.Errorf("%s needs a vector, or two or more values", direction)
	}
	for i := range terms[1:] {
		low, high := terms[i], terms[i+1]
		if direction == "decreasing" {
			low, high = high, low
		}
		margins = append(margins, combine(low, high, below(true)))
	}
	return margins, nil
}
