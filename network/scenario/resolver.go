package scenario

import (
	"maps"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// resolver turns a syntax tree into nodes.
type resolver struct {
	anchors map[string]anchor
	values  int // so far, with each alias counted as all that it stands for
}

type anchor struct {
	node   *node
	values int
}

func (r *resolver) resolve(tree ast.Node) (*node, error) {
	if tree == nil {
		return &node{position: startOfFile}, nil
	}
	n := &node{position: positionOf(tree.GetToken())}
	r.values++
	switch t := tree.(type) {
	case *ast.NullNode:
	case *ast.TagNode:
		return r.resolve(t.Value)
	case *ast.MappingKeyNode:
		return r.resolve(t.Value)
	case *ast.AnchorNode:
		return r.anchor(t)
	case *ast.AliasNode:
		return r.alias(t)
	case *ast.MappingNode:
		return r.mapping(t)
	case *ast.SequenceNode:
		n.kind = list
		for _, value := range t.Values {
			item, err := r.resolve(value)
			if err != nil {
				return nil, err
			}
			n.items = append(n.items, item)
		}
	case *ast.LiteralNode:
		n.kind, n.text = scalar, strings.TrimSuffix(t.Value.Value, "\n")
	default:
		n.kind, n.text = scalar, tree.GetToken().Value
	}
	return n, nil
}

// anchor defines its name only after its value, so no value can contain itself.
func (r *resolver) anchor(t *ast.AnchorNode) (*node, error) {
	before := r.values
	n, err := r.resolve(t.Value)
	r.anchors[t.Name.GetToken().Value] = anchor{n, r.values - before}
	return n, err
}

func (r *resolver) alias(t *ast.AliasNode) (*node, error) {
	at, name := positionOf(t.GetToken()), t.Value.GetToken().Value
	a, ok := r.anchors[name]
	if !ok {
		return nil, at.errorf("%w (text that starts with * needs quotes)", unknown("anchor", name, slices.Sorted(maps.Keys(r.anchors))))
	}
	if r.values += a.values; r.values > maxValues {
		return nil, at.errorf("aliases expand the file to more than %d values", maxValues)
	}
	// A repeated step or name belongs to the line that repeats it.
	n := *a.node
	n.position = at
	return &n, nil
}

func (r *resolver) mapping(t *ast.MappingNode) (*node, error) {
	n := &node{position: positionOf(t.GetToken()), kind: mapping}
	lines := map[string]int{}
	var merged []*node
	for i, pair := range t.Values {
		key, err := r.resolve(pair.Key)
		if err != nil {
			return nil, err
		}
		if i == 0 && !t.IsFlowStyle {
			n.position = key.position // the parser gives the colon's
		}
		if line, ok := lines[key.text]; ok {
			return nil, key.errorf("key %s is repeated; it is already on line %d", mention(key.text), line)
		}
		lines[key.text] = key.line
		value, err := r.resolve(pair.Value)
		switch {
		case err != nil:
			return nil, err
		case !pair.Key.IsMergeKey():
			n.entries = append(n.entries, entry{key, value})
		case value.kind == list:
			merged = value.items
		default:
			merged = []*node{value}
		}
	}
	// A mapping's own keys win over merged ones, and earlier merges over later.
	for _, m := range merged {
		if m.kind != mapping {
			return nil, m.errorf("<< merges a mapping, or a list of mappings")
		}
		for _, e := range m.entries {
			if _, ok := lines[e.key.text]; !ok {
				lines[e.key.text] = e.key.line
				n.entries = append(n.entries, e)
			}
		}
	}
	return n, nil
}
