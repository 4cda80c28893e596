// Package gsup reads and writes Osmocom's Generic Subscriber Update Protocol, and the IPA
// frames that carry it over TCP.
package gsup

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// MaxPayload is the most that a [Reader] takes in one frame. IPA could carry 65,535 bytes,
// but no GSUP message comes near this.
const MaxPayload = 4096

const (
	headerSize = 3
	readSize   = 32 << 10

	streamControl = 0xfe
	streamOsmo    = 0xee
	extensionGSUP = 0x05
)

// ErrOversized says that a frame is longer than [MaxPayload].
var ErrOversized = errors.New("the frame is too long")

// A Frame is the unit of an IPA connection.
type Frame struct {
	Stream  byte
	Payload []byte
}

// Control is the type of a message that manages the connection.
type Control byte

// The control messages.
const (
	Ping             Control = 0x00
	Pong             Control = 0x01
	IdentityRequest  Control = 0x04
	IdentityResponse Control = 0x05
	IdentityAck      Control = 0x06
	IdentityNack     Control = 0x07
)

// Control returns the control message in f and what follows its type, if f holds one.
func (f Frame) Control() (c Control, body []byte, ok bool) {
	if f.Stream != streamControl || len(f.Payload) == 0 {
		return 0, nil, false
	}
	return Control(f.Payload[0]), f.Payload[1:], true
}

// GSUP returns the bytes for [Parse], if f holds a GSUP message.
func (f Frame) GSUP() ([]byte, bool) {
	if f.Stream != streamOsmo || len(f.Payload) == 0 || f.Payload[0] != extensionGSUP {
		return nil, false
	}
	return f.Payload[1:], true
}

// AppendFrame appends a frame with c alone or, for an [IdentityRequest], with the tags that
// Osmocom's servers ask for.
func (c Control) AppendFrame(b []byte) []byte {
	start := len(b)
	b = append(b, 0, 0, streamControl, byte(c))
	if c == IdentityRequest {
		for _, tag := range []byte{tagUnitID, 7, 2, 3, 4, 5, tagUnitName, tagSerial} {
			b = append(b, 1, tag)
		}
	}
	return endFrame(b, start)
}

func endFrame(b []byte, start int) []byte {
	binary.BigEndian.PutUint16(b[start:], uint16(len(b)-start-headerSize))
	return b
}

const (
	tagSerial   = 0
	tagUnitName = 1
	tagUnitID   = 8
)

// An Identity is what a client says of itself. Osmocom routes by the serial number.
type Identity struct{ UnitID, UnitName, Serial string }

// AppendFrame appends an [IdentityResponse]. The texts must fit in a frame.
func (id Identity) AppendFrame(b []byte) []byte {
	start := len(b)
	b = append(b, 0, 0, streamControl, byte(IdentityResponse))
	entry := func(tag byte, text string) {
		b = binary.BigEndian.AppendUint16(b, uint16(len(text)+2))
		b = append(append(append(b, tag), text...), 0)
	}
	entry(tagUnitID, id.UnitID)
	entry(tagUnitName, id.UnitName)
	entry(tagSerial, id.Serial)
	return endFrame(b, start)
}

// ParseIdentity reads the body of an [IdentityResponse], and passes over other tags.
func ParseIdentity(b []byte) (id Identity, err error) {
	for len(b) > 0 {
		if len(b) < 3 {
			return Identity{}, errors.New("an entry of the identity is cut short")
		}
		size := int(binary.BigEndian.Uint16(b))
		if size == 0 || size > len(b)-2 {
			return Identity{}, fmt.Errorf("an entry of the identity claims %d bytes, where %d are left", size, len(b)-2)
		}
		text, _, _ := bytes.Cut(b[3:2+size], []byte{0})
		switch b[2] {
		case tagUnitID:
			id.UnitID = string(text)
		case tagUnitName:
			id.UnitName = string(text)
		case tagSerial:
			id.Serial = string(text)
		}
		b = b[2+size:]
	}
	return id, nil
}

// A Reader cuts a stream into frames.
type Reader struct{ r *bufio.Reader }

// NewReader returns a reader that buffers r.
func NewReader(r io.Reader) *Reader { return &Reader{bufio.NewReaderSize(r, readSize)} }

// Await returns once the next frame has begun.
func (r *Reader) Await() error {
	_, err := r.r.Peek(1)
	return err
}

// Ready reports whether the whole of the next frame has come, so that Next will not wait.
func (r *Reader) Ready() bool {
	b, _ := r.r.Peek(r.r.Buffered())
	return len(b) >= headerSize && len(b) >= headerSize+int(binary.BigEndian.Uint16(b))
}

// Next returns a frame that is valid until the reader's next call. A stream that ends
// inside a frame gives [io.ErrUnexpectedEOF].
func (r *Reader) Next() (Frame, error) {
	b, err := r.r.Peek(headerSize)
	if err == nil {
		size := int(binary.BigEndian.Uint16(b))
		if size > MaxPayload {
			return Frame{}, fmt.Errorf("%w: %d bytes, over the limit of %d", ErrOversized, size, MaxPayload)
		}
		b, err = r.r.Peek(headerSize + size)
	}
	if errors.Is(err, io.EOF) && len(b) > 0 {
		return Frame{}, io.ErrUnexpectedEOF
	} else if err != nil {
		return Frame{}, err
	}
	_, err = r.r.Discard(len(b))
	return Frame{b[2], b[headerSize:]}, err
}
