package codec

import (
	"bytes"
	"fmt"
	"reflect"

	"github.com/tinylib/msgp/msgp"
)

var boolPlan = plan{
	func(b []byte, v reflect.Value) []byte { return msgp.AppendBool(b, v.Bool()) },
	func(b []byte, v reflect.Value) ([]byte, error) {
		x, b, err := msgp.ReadBoolBytes(b)
		v.SetBool(x)
		return b, err
	},
}

var stringPlan = plan{
	func(b []byte, v reflect.Value) []byte { return msgp.AppendString(b, v.String()) },
	func(b []byte, v reflect.Value) ([]byte, error) {
		x, b, err := msgp.ReadStringBytes(b)
		v.SetString(x)
		return b, err
	},
}

var intPlan = plan{
	func(b []byte, v reflect.Value) []byte { return msgp.AppendInt64(b, v.Int()) },
	func(b []byte, v reflect.Value) ([]byte, error) {
		x, b, err := msgp.ReadInt64Bytes(b)
		if v.OverflowInt(x) {
			return nil, fmt.Errorf("the number does not fit in %v", v.Type())
		}
		v.SetInt(x)
		return b, err
	},
}

var uintPlan = plan{
	func(b []byte, v reflect.Value) []byte { return msgp.AppendUint64(b, v.Uint()) },
	func(b []byte, v reflect.Value) ([]byte, error) {
		x, b, err := msgp.ReadUint64Bytes(b)
		if v.OverflowUint(x) {
			return nil, fmt.Errorf("the number does not fit in %v", v.Type())
		}
		v.SetUint(x)
		return b, err
	},
}

// bytesPlan writes nil for an empty slice and for an array of zeros.
func (c *Codec) bytesPlan(t reflect.Type) *plan {
	var zero []byte
	array := t.Kind() == reflect.Array
	if array {
		zero = make([]byte, t.Len())
	}
	return &plan{
		func(b []byte, v reflect.Value) []byte {
			x := v.Bytes()
			if bytes.Equal(x, zero) {
				return msgp.AppendNil(b)
			}
			return msgp.AppendBytes(b, x)
		},
		func(b []byte, v reflect.Value) ([]byte, error) {
			if msgp.IsNil(b) {
				return b[1:], nil
			}
			x, b, err := msgp.ReadBytesZC(b)
			switch {
			case err != nil:
				return nil, err
			case array && len(x) != len(zero):
				return nil, fmt.Errorf("%d bytes where %v has %d", len(x), t, len(zero))
			case array:
				copy(v.Bytes(), x)
			case c.Positional:
				v.SetBytes(x[:len(x):len(x)])
			default:
				v.SetBytes(bytes.Clone(x))
			}
			return b, nil
		},
	}
}

func pointerPlan(t reflect.Type, elem *plan) *plan {
	return &plan{
		func(b []byte, v reflect.Value) []byte {
			if v.IsNil() {
				return msgp.AppendNil(b)
			}
			start := len(b)
			if b = elem.encode(b, v.Elem()); msgp.IsNil(b[start:]) {
				// A pointer to zero bytes must differ from no pointer.
				return msgp.AppendBytes(b[:start], v.Elem().Bytes())
			}
			return b
		},
		func(b []byte, v reflect.Value) ([]byte, error) {
			if msgp.IsNil(b) {
				return b[1:], nil
			}
			v.Set(reflect.New(t.Elem()))
			return elem.decode(b, v.Elem())
		},
	}
}

// listPlan serves slices and arrays. An array is written without its trailing zeros.
func listPlan(t reflect.Type, elem *plan) *plan {
	// An empty slice is as zero as a nil one, so it is the encoding that tells.
	pointer := t.Elem().Kind() == reflect.Pointer
	return &plan{
		func(b []byte, v reflect.Value) []byte {
			n := v.Len()
			for v.Kind() == reflect.Array && n > 0 && isZero(elem.encode(b, v.Index(n-1))[len(b):], pointer) {
				n--
			}
			b = msgp.AppendArrayHeader(b, uint32(n))
			for i := range n {
				b = elem.encode(b, v.Index(i))
			}
			return b
		},
		func(b []byte, v reflect.Value) ([]byte, error) {
			n, b, err := msgp.ReadArrayHeaderBytes(b)
			switch {
			case err != nil:
				return nil, err
			case uint64(n) > uint64(len(b)), v.Kind() == reflect.Array && int(n) > v.Len():
				return nil, fmt.Errorf("a list of %d is too long", n)
			case v.Kind() == reflect.Slice && n > 0:
				v.Grow(int(n))
				v.SetLen(int(n))
			}
			for i := range int(n) {
				if b, err = elem.decode(b, v.Index(i)); err != nil {
					return nil, err
				}
			}
			return b, nil
		},
	}
}
