package bus

import (
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/tinylib/msgp/msgp"
	"golang.org/x/crypto/chacha20poly1305"

	"github.com/ringback/ringback/engine"
)

// A frame is the data of one NATS message, the MessagePack array
//
//	[version, form, sealed, envelope, body, seal]
//
// The seal is a nonce and a tag. The tag covers the subject and all that precedes the seal.
type frame struct {
	form     form
	sealed   bool
	envelope []byte
	body     []byte // ciphertext if sealed
	clear    []byte // all that precedes the seal, or the ciphertext if there is one
	seal     []byte
}

// A form says what a frame's envelope is.
type form byte

const (
	formEvent form = iota
	formRequest
	formSignal
	formAnswer
	formQuery
	formStatus
)

const (
	wireVersion = 1

	// MessagePack's markers.
	array6 = 0x96
	bin8   = 0xc4

	nonceSize    = chacha20poly1305.NonceSizeX
	sealSize     = nonceSize + chacha20poly1305.Overhead
	maxFrameSize = engine.MaxEventSize + 4<<10
)

// noBody is the body of a signal or an answer.
var noBody = msgp.AppendNil(nil)

var (
	errMalformed = errors.New("not a Ringback message")
	errForged    = errors.New("the message does not authenticate")
)

// parseFrame splits data without authenticating it. The result aliases data.
func parseFrame(data []byte) (f frame, err error) {
	const head = 3
	end := len(data) - sealSize - 2
	switch {
	case end < head || len(data) > maxFrameSize || data[0] != array6 || data[end] != bin8 || data[end+1] != sealSize:
		return f, errMalformed
	case data[1] != wireVersion:
		return f, engine.ErrNewerFormat
	}
	f.form, f.clear, f.seal = form(data[2]), data[:end], data[end+2:]
	sealed, rest, err := msgp.ReadBoolBytes(data[head:end:end])
	if err != nil {
		return f, errMalformed
	}
	if f.body, err = msgp.Skip(rest); err != nil {
		return f, errMalformed
	}
	f.sealed, f.envelope = sealed, rest[:len(rest)-len(f.body)]
	if sealed {
		if f.body, rest, err = msgp.ReadBytesZC(f.body); err != nil || len(rest) > 0 {
			return f, errMalformed
		}
		f.clear = data[:end-len(f.body)]
	}
	return f, nil
}

// A sealer makes and opens the frames of one party. It is for one goroutine.
type sealer struct {
	keys  Keyring
	links map[engine.ElementName]cipher.AEAD
	// nonce starts at random and then counts, so no two sealers meet.
	nonce    [nonceSize]byte
	buf, box []byte
}

func newSealer(keys Keyring) *sealer {
	s := &sealer{keys: keys, links: map[engine.ElementName]cipher.AEAD{}}
	rand.Read(s.nonce[:])
	return s
}

func (s *sealer) link(peer engine.ElementName) (cipher.AEAD, error) {
	if aead := s.links[peer]; aead != nil {
		return aead, nil
	}
	key, ok := s.keys.Links[peer]
	if !ok {
		return nil, errNoLink(peer)
	}
	aead, err := chacha20poly1305.NewX(key[:])
	s.links[peer] = aead
	return aead, err
}

// bind starts the data that a tag covers.
func (s *sealer) bind(subject string) []byte {
	return append(binary.BigEndian.AppendUint32(s.buf[:0], uint32(len(subject))), subject...)
}

// seal returns the wire form of f, which is valid until the sealer's next use.
func (s *sealer) seal(peer engine.ElementName, subject string, f frame) ([]byte, error) {
	aead, err := s.link(peer)
	if err != nil {
		return nil, err
	}
	counter := s.nonce[nonceSize-8:]
	binary.BigEndian.PutUint64(counter, binary.BigEndian.Uint64(counter)+1)

	b := s.bind(subject)
	start := len(b)
	b = append(msgp.AppendBool(append(b, array6, wireVersion, byte(f.form)), f.sealed), f.envelope...)
	var secret []byte
	if f.sealed {
		b, secret = msgp.AppendBytesHeader(b, uint32(len(f.body))), f.body
	} else {
		b = append(b, f.body...)
	}
	s.box = aead.Seal(s.box[:0], s.nonce[:], secret, b)
	b = append(append(b, s.box[:len(secret)]...), bin8, sealSize)
	s.buf = append(append(b, s.nonce[:]...), s.box[len(secret):]...)
	return s.buf[start:], nil
}

// open checks that peer made f for this subject, and returns its body in clear.
func (s *sealer) open(peer engine.ElementName, subject string, f frame) ([]byte, error) {
	aead, err := s.link(peer)
	if err != nil {
		return nil, err
	}
	s.buf = append(s.bind(subject), f.clear...)
	nonce, box := f.seal[:nonceSize], f.seal[nonceSize:]
	if f.sealed {
		box = slices.Concat(f.body, box)
	}
	secret, err := aead.Open(box[:0], nonce, box, s.buf)
	switch {
	case err != nil:
		return nil, errForged
	case f.sealed:
		return secret, nil
	}
	return f.body, nil
}
