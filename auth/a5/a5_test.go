package a5

import (
	"fmt"
	"testing"

	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/auth/internal/vectors"
)

func TestPublishedValues(t *testing.T) {
	// Briceno, Goldberg and Wagner, who list the key's bytes in the other order.
	down, up := A51(auth.Kc{0xef, 0xcd, 0xab, 0x89, 0x67, 0x45, 0x23, 0x12}, Count(774))
	if got := fmt.Sprintf("%x %x", down, up); got != "534eaa582fe8151ab6e1855a728c00 24fd35a35d5fb6526d32f906df1ac0" {
		t.Errorf("A5/1 gives %s", got)
	}
	// 3GPP TS 55.217.
	down, up = A53(auth.Kc{0x2b, 0xd6, 0x45, 0x9f, 0x82, 0xc5, 0xbc, 0x00}, 0x24f20f)
	if got := fmt.Sprintf("%x %x", down, up); got != "889eeaaf9ed1ba1abbd8436232e440 5ca3406aa244cf69cf047aada2df40" {
		t.Errorf("A5/3 gives %s", got)
	}
}

func TestVectors(t *testing.T) {
	check := func(s vectors.Set) func(down, up [15]byte) {
		return func(down, up [15]byte) {
			s.Want("downlink", down[:])
			s.Want("uplink", up[:])
		}
	}
	vectors.Each(t, "a5_1", "sets", func(_ *testing.T, s vectors.Set) {
		check(s)(A51(auth.Kc(s.Bytes("kc")), Count(uint32(s.Int("frame_number")))))
	})
	vectors.Each(t, "a5_3", "a5_3", func(_ *testing.T, s vectors.Set) {
		check(s)(A53(auth.Kc(s.Bytes("kc")), uint32(s.Number("count"))))
	})
	vectors.Each(t, "a5_3", "a5_4", func(_ *testing.T, s vectors.Set) {
		check(s)(A54(auth.CK(s.Bytes("kc")), uint32(s.Number("count"))))
	})
}

func BenchmarkFrame(b *testing.B) {
	for name, cipher := range map[string]func(auth.Kc, uint32) (down, up [15]byte){"A51": A51, "A53": A53} {
		b.Run(name, func(b *testing.B) {
			for count := uint32(0); b.Loop(); count++ {
				cipher(auth.Kc{1, 2, 3, 4, 5, 6, 7, 8}, count)
			}
		})
	}
}
