package kasumi

import (
	"encoding/binary"

	"github.com/ringback/ringback/auth"
)

// F8 enciphers or deciphers the first bits of data in place, and leaves the rest
// as it is. bearer has 5 bits and direction 1. It panics if data is too short.
func F8(ck auth.CK, count uint32, bearer, direction uint8, data []byte, bits int) {
	XORKeyStream(ck, uint64(count)<<32|uint64(bearer&0x1f)<<27|uint64(direction&1)<<26, data, bits)
}

// XORKeyStream is KGCORE of TS 55.216, which f8 and A5/3 share: it XORs the
// keystream for the initial register a onto the first bits of data. It panics if
// data is too short.
func XORKeyStream(key [16]byte, a uint64, data []byte, bits int) {
	checkLength(data, bits)
	var s schedule
	s.expand(&key, 0x5555)
	a = s.encrypt(a)
	s.expand(&key, 0)

	var stream uint64
	for n := uint64(0); bits > 0; n++ {
		stream = s.encrypt(a ^ n ^ stream)
		if bits < 64 {
			stream = first(stream, bits)
			for i := range (bits + 7) / 8 {
				data[i] ^= byte(stream >> (56 - 8*i))
			}
			return
		}
		binary.BigEndian.PutUint64(data, binary.BigEndian.Uint64(data)^stream)
		data, bits = data[8:], bits-64
	}
}

// F9 returns the MAC-I of the first bits of data. direction has 1 bit. It panics
// if data is too short.
func F9(ik auth.IK, count, fresh uint32, direction uint8, data []byte, bits int) uint32 {
	checkLength(data, bits)
	var (
		s    schedule
		a, b uint64
	)
	s.expand((*[16]byte)(&ik), 0)
	absorb := func(block uint64) {
		a = s.encrypt(a ^ block)
		b ^= a
	}

	absorb(uint64(count)<<32 | uint64(fresh))
	for ; bits >= 64; data, bits = data[8:], bits-64 {
		absorb(binary.BigEndian.Uint64(data))
	}
	var tail [8]byte
	copy(tail[:], data)
	last := first(binary.BigEndian.Uint64(tail[:]), bits) | uint64(direction&1)<<(63-bits)
	if bits == 63 { // The closing one bit needs a block of its own.
		absorb(last)
		absorb(1 << 63)
	} else {
		absorb(last | 1<<(62-bits))
	}

	s.expand((*[16]byte)(&ik), 0xaaaa)
	return uint32(s.encrypt(b) >> 32)
}

// first clears all but the top n bits.
func first(block uint64, n int) uint64 { return block &^ (^uint64(0) >> n) }

func checkLength(data []byte, bits int) {
	if bits < 0 || (bits+7)/8 > len(data) {
		panic("kasumi: the length in bits does not fit the data")
	}
}
