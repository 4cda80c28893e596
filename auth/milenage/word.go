package milenage

import (
	"encoding/binary"

	"github.com/ringback/ringback/auth"
)

// word is a 128-bit number.
type word struct{ hi, lo uint64 }

func load(b *[16]byte) word {
	return word{binary.BigEndian.Uint64(b[:8]), binary.BigEndian.Uint64(b[8:])}
}

func (w word) store(b *[16]byte) {
	binary.BigEndian.PutUint64(b[:8], w.hi)
	binary.BigEndian.PutUint64(b[8:], w.lo)
}

func (w word) xor(v word) word { return word{w.hi ^ v.hi, w.lo ^ v.lo} }

// rotate turns w left by n bits, for n below 128.
func (w word) rotate(n uint8) word {
	if n >= 64 {
		w.hi, w.lo = w.lo, w.hi
	}
	n %= 64
	return word{w.hi<<n | w.lo>>(64-n), w.lo<<n | w.hi>>(64-n)}
}

// ak returns the first 48 bits.
func (w word) ak() (ak auth.AK) {
	binary.BigEndian.PutUint32(ak[:], uint32(w.hi>>32))
	binary.BigEndian.PutUint16(ak[4:], uint16(w.hi>>16))
	return ak
}
