package auth_test

import (
	"fmt"
	"log"

	"github.com/ringback/ringback/auth"
	_ "github.com/ringback/ringback/auth/cave"
)

// A phone makes its SSD from the A-key, and signs an access with it.
func Example() {
	cave, err := auth.LookupIS95("cave")
	if err != nil {
		log.Fatal(err)
	}
	const esn = 0xd75a96ec
	key, err := auth.ParseAKeyEntry(cave, "14142135623730950488 086500", esn)
	if err != nil {
		log.Fatal(err)
	}
	ssd := cave.SSD(0x4d18eeaa05895c, esn, key)

	fmt.Println("SSD:", ssd)
	fmt.Println("AUTHR:", cave.Signature(auth.Challenge{RAND: 0x34a2b05f, ESN: esn, Data: 0x792971}, ssd.A()))
	// Output:
	// SSD: [redacted]
	// AUTHR: 366f6
}
