package md5

import "github.com/ringback/ringback/auth/internal/hashed"

// hashShort does five steps of each round on five words. Unlike MD5, it does
// not add the initial values back.
func hashShort(block hashed.Block) [16]byte {
	x := words(block)
	a, b, c, d := initial[0], initial[1], initial[2], initial[3]

	a = step(a, b, f(b, c, d)+x[0]+sines[0], 7)
	d = step(d, a, f(a, b, c)+x[1]+sines[1], 12)
	c = step(c, d, f(d, a, b)+x[2]+sines[2], 17)
	b = step(b, c, f(c, d, a)+x[3]+sines[3], 22)
	a = step(a, b, f(b, c, d)+x[4]+sines[4], 7)

	a = step(a, b, g(b, c, d)+x[1]+sines[5], 5)
	d = step(d, a, g(a, b, c)+x[3]+sines[6], 9)
	c = step(c, d, g(d, a, b)+x[2]+sines[7], 14)
	b = step(b, c, g(c, d, a)+x[0]+sines[8], 20)
	a = step(a, b, g(b, c, d)+x[4]+sines[9], 5)

	a = step(a, b, h(b, c, d)+x[2]+sines[10], 4)
	d = step(d, a, h(a, b, c)+x[0]+sines[11], 11)
	c = step(c, d, h(d, a, b)+x[3]+sines[12], 16)
	b = step(b, c, h(c, d, a)+x[4]+sines[13], 23)
	a = step(a, b, h(b, c, d)+x[1]+sines[14], 4)

	a = step(a, b, i(b, c, d)+x[3]+sines[15], 6)
	d = step(d, a, i(a, b, c)+x[1]+sines[16], 10)
	c = step(c, d, i(d, a, b)+x[0]+sines[17], 15)
	b = step(b, c, i(c, d, a)+x[4]+sines[18], 21)
	a = step(a, b, i(b, c, d)+x[2]+sines[19], 6)

	return registers{a, b, c, d}.bytes()
}
