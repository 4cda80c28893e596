package events

import (
	"fmt"
	"math/rand"
	"strconv"
	"testing"
	"testing/quick"

	"github.com/ringback/ringback/internal/testenv"
)

func TestMINAndSlotFromVectors(t *testing.T) {
	type codes struct {
		MIN, MIN1, MIN2 string
		PGSLOT          uint16
	}
	var file struct {
		MIN   []codes
		Slots []codes `json:"paging_slot"`
	}
	testenv.SharedJSON(t, "vectors/is95_air.json", &file)
	if len(file.MIN) == 0 || len(file.Slots) == 0 {
		t.Fatal("no vectors")
	}
	decode := func(v codes) MIN {
		min1, _ := strconv.ParseUint(v.MIN1, 16, 24)
		min2, _ := strconv.ParseUint(v.MIN2, 16, 10)
		m, err := MINFromCodes(uint32(min1), uint32(min2))
		if err != nil {
			t.Fatal(err)
		}
		return m
	}
	for _, v := range file.MIN {
		if got := decode(v); string(got) != v.MIN {
			t.Errorf("%+v decodes to %s", v, got)
		}
	}
	for _, v := range file.Slots {
		if got := decode(v).PagingSlot(); got != v.PGSLOT {
			t.Errorf("%+v has slot %d", v, got)
		}
	}
}

func TestMINFromCodes(t *testing.T) {
	inverse := func(n uint64) bool {
		m := MIN(fmt.Sprintf("%010d", n%1e10))
		back, err := MINFromCodes(m.MIN1(), m.MIN2())
		return err == nil && back == m
	}
	if err := quick.Check(inverse, &quick.Config{Rand: rand.New(rand.NewSource(1))}); err != nil {
		t.Error(err)
	}
	for _, bad := range [][2]uint32{{1 << 10, 1000}, {1000<<14 | 1<<10, 0}, {1<<10 | 1000, 0}, {0, 0}, {11 << 10, 0}} {
		if m, err := MINFromCodes(bad[0], bad[1]); err == nil {
			t.Errorf("MIN1 %x and MIN2 %x gave %s, want an error", bad[0], bad[1], m)
		}
	}
}
