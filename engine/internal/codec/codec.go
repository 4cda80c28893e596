// Package codec writes Go structs as canonical MessagePack with no generated
// code, so that a protocol's author declares a struct and nothing more.
//
// Equal values give equal bytes, and zero fields are left out, so adding a field
// to a type changes the encoding of no existing value. Unknown fields are skipped.
package codec

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/tinylib/msgp/msgp"
)

// A Codec encodes structs as maps keyed by [FieldName], unless it is Positional.
type Codec struct {
	// Positional encodes structs as arrays, so fields may only be appended, and
	// lets decoded byte slices alias the input.
	Positional bool
	// Dynamic gives, by name, the struct types to which an interface field may point.
	Dynamic map[string]reflect.Type

	plans sync.Map // reflect.Type to *plan
}

// A plan is the compiled form of one type. Its values are always addressable.
type plan struct {
	encode func(b []byte, v reflect.Value) []byte
	decode func(b []byte, v reflect.Value) ([]byte, error)
}

// Check reports why t cannot be encoded, if it cannot.
func (c *Codec) Check(t reflect.Type) error {
	_, err := c.plan(t)
	return err
}

// Append encodes *v. It panics if the type fails [Codec.Check].
func (c *Codec) Append(b []byte, v any) []byte {
	rv := reflect.ValueOf(v).Elem()
	p, err := c.plan(rv.Type())
	if err != nil {
		panic(err)
	}
	return p.encode(b, rv)
}

// Decode reads all of b into *v, which must be zero.
func (c *Codec) Decode(b []byte, v any) error {
	rv := reflect.ValueOf(v).Elem()
	p, err := c.plan(rv.Type())
	if err != nil {
		return err
	}
	rest, err := p.decode(b, rv)
	if err == nil && len(rest) > 0 {
		return fmt.Errorf("%d bytes follow the value", len(rest))
	}
	return err
}

func (c *Codec) plan(t reflect.Type) (*plan, error) {
	if p, ok := c.plans.Load(t); ok {
		return p.(*plan), nil
	}
	p, err := c.compile(t, nil)
	if err != nil {
		return nil, err
	}
	c.plans.Store(t, p)
	return p, nil
}

// compile refuses recursive types, which bounds the nesting of any input.
func (c *Codec) compile(t reflect.Type, outer []reflect.Type) (*plan, error) {
	if slices.Contains(outer, t) {
		return nil, fmt.Errorf("%v contains itself", t)
	}
	outer = append(outer, t)
	switch t.Kind() {
	case reflect.Bool:
		return &boolPlan, nil
	case reflect.String:
		return &stringPlan, nil
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return &intPlan, nil
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		return &uintPlan, nil
	case reflect.Struct:
		return c.compileStruct(t, outer)
	case reflect.Interface:
		if c.Dynamic != nil {
			return &plan{c.encodeDynamic, c.decodeDynamic}, nil
		}
	case reflect.Array, reflect.Slice, reflect.Pointer:
		if t.Kind() != reflect.Pointer && t.Elem().Kind() == reflect.Uint8 {
			return c.bytesPlan(t), nil
		}
		if k := t.Elem().Kind(); t.Kind() == reflect.Pointer && (k == reflect.Pointer || k == reflect.Interface) {
			break // It has two kinds of nil.
		}
		elem, err := c.compile(t.Elem(), outer)
		if err != nil {
			return nil, err
		}
		if t.Kind() == reflect.Pointer {
			return pointerPlan(t, elem), nil
		}
		return listPlan(t, elem), nil
	}
	return nil, fmt.Errorf("%v has no canonical encoding", t)
}

func (c *Codec) encodeDynamic(b []byte, v reflect.Value) []byte {
	if v.IsNil() {
		return msgp.AppendNil(b)
	}
	t := v.Elem().Type().Elem()
	if c.Dynamic[t.Name()] != t {
		panic(fmt.Errorf("%v is not a known event", t))
	}
	b = msgp.AppendString(msgp.AppendArrayHeader(b, 2), t.Name())
	return c.Append(b, v.Interface())
}

func (c *Codec) decodeDynamic(b []byte, v reflect.Value) ([]byte, error) {
	if msgp.IsNil(b) {
		return b[1:], nil
	}
	n, b, err := msgp.ReadArrayHeaderBytes(b)
	if err != nil || n != 2 {
		return nil, errors.Join(errors.New("not a type name and a value"), err)
	}
	name, b, err := msgp.ReadStringZC(b)
	if err != nil {
		return nil, err
	}
	t := c.Dynamic[string(name)]
	if t == nil || !reflect.PointerTo(t).Implements(v.Type()) {
		return nil, fmt.Errorf("%q is not a %v", name, v.Type())
	}
	p, err := c.plan(t)
	if err != nil {
		return nil, err
	}
	value := reflect.New(t)
	v.Set(value)
	return p.decode(b, value.Elem())
}
