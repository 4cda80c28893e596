// Package all registers every algorithm that comes with Ringback. Import it for
// that effect:
//
//	import _ "github.com/ringback/ringback/auth/all"
package all

import (
	// Each package registers its algorithms when it is imported.
	_ "github.com/ringback/ringback/auth/cave"
	_ "github.com/ringback/ringback/auth/comp128"
	_ "github.com/ringback/ringback/auth/dmdes"
	_ "github.com/ringback/ringback/auth/hmacsha256"
	_ "github.com/ringback/ringback/auth/md5"
	_ "github.com/ringback/ringback/auth/mdc2"
	_ "github.com/ringback/ringback/auth/milenage"
	_ "github.com/ringback/ringback/auth/qcmdc"
	_ "github.com/ringback/ringback/auth/tuak"
	_ "github.com/ringback/ringback/auth/xor"
)
