// Package milenage registers "milenage", the UMTS algorithm of 3GPP TS 35.206.
// An operator with constants of its own registers the result of [New].
package milenage

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"fmt"
	"sync"

	"github.com/ringback/ringback/auth"
)

func init() {
	auth.RegisterUMTS(auth.Info{
		Name: "milenage", Summary: "The example algorithm of UMTS, over AES-128 (3GPP TS 35.206)", Standing: auth.Sound,
	}, newAlgorithm(Standard()))
}

// Constants are what an operator may change: R[0] is r1, C[0] is c1, and so on.
type Constants struct {
	R [5]uint8 // Rotations, from 0 to 127 bits.
	C [5][16]byte
}

// Standard returns the constants of TS 35.206.
func Standard() Constants {
	return Constants{
		R: [5]uint8{64, 0, 32, 64, 96},
		C: [5][16]byte{{}, {15: 1}, {15: 2}, {15: 4}, {15: 8}},
	}
}

// New returns MILENAGE with an operator's constants. No two pairs of r and c may
// be the same, or one result could give away another.
func New(c Constants) (auth.UMTS, error) {
	for i, r := range c.R {
		if r > 127 {
			return nil, fmt.Errorf("r%d is %d, but must be from 0 to 127", i+1, r)
		}
		for j := range i {
			if r == c.R[j] && c.C[i] == c.C[j] {
				return nil, fmt.Errorf("r%d and c%[1]d must not both equal r%d and c%[2]d", i+1, j+1)
			}
		}
	}
	return newAlgorithm(c), nil
}

type algorithm struct {
	r [5]uint8
	c [5]word
}

func newAlgorithm(c Constants) *algorithm {
	a := &algorithm{r: c.R}
	for i := range c.C {
		a.c[i] = load(&c.C[i])
	}
	return a
}

func (*algorithm) DeriveOPc(k auth.K, op []byte) auth.OPc {
	var opc [16]byte
	newCipher(k).Encrypt(opc[:], op)
	load(&opc).xor(load((*[16]byte)(op))).store(&opc)
	return opc[:]
}

func (a *algorithm) Load(c auth.Card) auth.Kernel {
	k, _ := kernels.Get().(*kernel)
	k.algorithm, k.cipher, k.opc = a, newCipher(c.K), load((*[16]byte)(c.OPc))
	return k
}

func newCipher(k auth.K) cipher.Block {
	block, err := aes.NewCipher(k)
	if err != nil {
		panic(err) // auth.CheckCard refuses such a key.
	}
	return block
}

// kernels are pooled because whatever a cipher.Block is given must be on the heap.
var kernels = sync.Pool{New: func() any { return new(kernel) }}

type kernel struct {
	*algorithm
	cipher cipher.Block
	opc    word

	// TEMP is kept for the last RAND, since f1 and f2 to f5 both start from it.
	hasTemp bool
	rand    auth.RAND128
	temp    word

	blocks [3][16]byte
}

func (k *kernel) Release() {
	*k = kernel{}
	kernels.Put(k)
}

func (k *kernel) F1(rand auth.RAND128, sqn auth.SQN, amf auth.AMF) (mac auth.MAC) {
	binary.BigEndian.PutUint64(mac[:], k.out1(&rand, sqn, amf).hi)
	return mac
}

func (k *kernel) F1Star(rand auth.RAND128, sqn auth.SQN, amf auth.AMF) (mac auth.MAC) {
	binary.BigEndian.PutUint64(mac[:], k.out1(&rand, sqn, amf).lo)
	return mac
}

func (k *kernel) F2345(rand auth.RAND128) (out auth.Outputs) {
	// With no work between them, the processor overlaps the three encryptions.
	in := k.tempOf(&rand).xor(k.opc)
	for i := range k.blocks {
		in.rotate(k.r[1+i]).xor(k.c[1+i]).store(&k.blocks[i])
	}
	for i := range k.blocks {
		k.cipher.Encrypt(k.blocks[i][:], k.blocks[i][:])
	}
	out2 := load(&k.blocks[0]).xor(k.opc)
	out.AK, out.RESLen = out2.ak(), 8
	binary.BigEndian.PutUint64(out.RES[:], out2.lo)
	load(&k.blocks[1]).xor(k.opc).store((*[16]byte)(&out.CK))
	load(&k.blocks[2]).xor(k.opc).store((*[16]byte)(&out.IK))
	return out
}

func (k *kernel) F5Star(rand auth.RAND128) auth.AK {
	return k.encrypt(k.tempOf(&rand).xor(k.opc).rotate(k.r[4]).xor(k.c[4])).xor(k.opc).ak()
}

func (k *kernel) out1(rand *auth.RAND128, sqn auth.SQN, amf auth.AMF) word {
	half := auth.SQNAMF(sqn, amf)
	in := word{half, half}.xor(k.opc).rotate(k.r[0]).xor(k.c[0])
	return k.encrypt(k.tempOf(rand).xor(in)).xor(k.opc)
}

func (k *kernel) tempOf(rand *auth.RAND128) word {
	if !k.hasTemp || k.rand != *rand {
		k.hasTemp, k.rand, k.temp = true, *rand, k.encrypt(load((*[16]byte)(rand)).xor(k.opc))
	}
	return k.temp
}

func (k *kernel) encrypt(w word) word {
	b := &k.blocks[0]
	w.store(b)
	k.cipher.Encrypt(b[:], b[:])
	return load(b)
}
