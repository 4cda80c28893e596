// Package longcode is the 42-bit long code generator of IS-95, and the masks that
// give each channel its own phase of the code.
package longcode

import "math/bits"

const (
	width = 42
	// polynomial lacks its x^42 term.
	polynomial = 0x0a8e6f04ef
	top        = 1 << (width - 1)
)

// Period is the number of chips after which the code repeats: about 41 days.
const Period = 1<<width - 1

// ChipRate is the number of chips in a second.
const ChipRate = 1_228_800

// State is the generator's shift register, as LC_STATE carries it. It is a
// polynomial over GF(2), which each chip multiplies by x.
type State uint64

// At returns the state a number of chips after system time zero.
func At(chips uint64) State { return State(top).Jump(chips) }

// Next returns the state one chip later.
func (s State) Next() State {
	next := s << 1 & Period
	if s&top != 0 {
		next ^= polynomial
	}
	return next
}

// Jump returns the state a number of chips later, in time logarithmic in that number.
func (s State) Jump(chips uint64) State {
	power := State(0b10) // x, then its repeated squares
	for chips %= Period; chips != 0; chips >>= 1 {
		if chips&1 != 0 {
			s = s.times(power)
		}
		power = power.times(power)
	}
	return s
}

func (s State) times(t State) (product State) {
	for ; t != 0; t >>= 1 {
		if t&1 != 0 {
			product ^= s
		}
		s = s.Next()
	}
	return product
}

// Chips returns n output chips under m, starting with that of s itself. They fill
// the low n bits, the first chip highest. It panics unless n is 0 to 64.
func (s State) Chips(m Mask, n int) (chips uint64) {
	if n < 0 || n > 64 {
		panic("longcode: Chips gives 0 to 64 chips")
	}
	for range n {
		chips = chips<<1 | uint64(bits.OnesCount64(uint64(s)&uint64(m))&1)
		s = s.Next()
	}
	return chips
}
