package longcode

import "github.com/ringback/ringback/auth"

// Mask is a 42-bit long code mask. A private one is a key: keep it as an
// [auth.LongCodeMask], which does not print, and convert it where it is used.
type Mask uint64

// Access returns the mask of access channel acn (5 bits), which belongs to paging
// channel pcn (3 bits) of a base station. The pilot PN offset has 9 bits.
func Access(acn, pcn uint8, baseID, pilotPN uint16) Mask {
	return 0b110001111<<33 | Mask(acn&0x1f)<<28 | Mask(pcn&7)<<25 | Mask(baseID)<<9 | Mask(pilotPN&0x1ff)
}

// Paging returns the mask of paging channel pcn (3 bits).
func Paging(pcn uint8, pilotPN uint16) Mask {
	return 0b1100011001101<<29 | Mask(pcn&7)<<21 | Mask(pilotPN&0x1ff)
}

// esnOrder lists the ESN's bits as the public mask takes them. It keeps the codes of
// phones with consecutive ESNs from correlating.
var esnOrder = [32]uint8{
	0, 31, 22, 13, 4, 26, 17, 8, 30, 21, 12, 3, 25, 16, 7, 29,
	20, 11, 2, 24, 15, 6, 28, 19, 10, 1, 23, 14, 5, 27, 18, 9,
}

// Public returns the mask of a traffic channel without voice privacy.
func Public(esn auth.ESN) Mask {
	m := Mask(0b1100011000)
	for _, bit := range esnOrder {
		m = m<<1 | Mask(esn>>bit&1)
	}
	return m
}

// Private returns the mask of a traffic channel with voice privacy.
func Private(key auth.LongCodeMask) (m Mask) {
	for _, b := range key {
		m = m<<8 | Mask(b)
	}
	return m & Period
}
