package md5

import "github.com/ringback/ringback/auth/internal/hashed"

func hashBlock(block hashed.Block) [16]byte {
	x := words(block)
	return compress(&x).bytes()
}

// compress is MD5's compression of a first block (RFC 1321, 3.4). Package
// crypto/md5 cannot serve, since it always appends the length.
func compress(x *[16]uint32) registers {
	a, b, c, d := initial[0], initial[1], initial[2], initial[3]
	for n := 0; n < 16; n += 4 {
		a = step(a, b, f(b, c, d)+x[n]+sines[n], 7)
		d = step(d, a, f(a, b, c)+x[n+1]+sines[n+1], 12)
		c = step(c, d, f(d, a, b)+x[n+2]+sines[n+2], 17)
		b = step(b, c, f(c, d, a)+x[n+3]+sines[n+3], 22)
	}
	for n := 16; n < 32; n += 4 {
		a = step(a, b, g(b, c, d)+x[(5*n+1)%16]+sines[n], 5)
		d = step(d, a, g(a, b, c)+x[(5*n+6)%16]+sines[n+1], 9)
		c = step(c, d, g(d, a, b)+x[(5*n+11)%16]+sines[n+2], 14)
		b = step(b, c, g(c, d, a)+x[5*n%16]+sines[n+3], 20)
	}
	for n := 32; n < 48; n += 4 {
		a = step(a, b, h(b, c, d)+x[(3*n+5)%16]+sines[n], 4)
		d = step(d, a, h(a, b, c)+x[(3*n+8)%16]+sines[n+1], 11)
		c = step(c, d, h(d, a, b)+x[(3*n+11)%16]+sines[n+2], 16)
		b = step(b, c, h(c, d, a)+x[(3*n+14)%16]+sines[n+3], 23)
	}
	for n := 48; n < 64; n += 4 {
		a = step(a, b, i(b, c, d)+x[7*n%16]+sines[n], 6)
		d = step(d, a, i(a, b, c)+x[(7*n+7)%16]+sines[n+1], 10)
		c = step(c, d, i(d, a, b)+x[(7*n+14)%16]+sines[n+2], 15)
		b = step(b, c, i(c, d, a)+x[(7*n+5)%16]+sines[n+3], 21)
	}
	return registers{initial[0] + a, initial[1] + b, initial[2] + c, initial[3] + d}
}
