package scenario_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEncodingsReadAlike(t *testing.T) {
	want := parse(t, sample)
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":              unicode.UTF8,
		"UTF-8 with mark":    unicode.UTF8BOM,
		"UTF-16LE":           unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":           unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE with mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE":           utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32BE":           utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		"UTF-32LE with mark": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE with mark": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		t.Run(name, func(t *testing.T) {
			for _, end := range []string{"\n", "\r\n", "\r", " \n", "\t\n"} {
				text, err := enc.NewEncoder().String(strings.ReplaceAll(sample, "\n", end))
				if err != nil {
					t.Fatal(err)
				}
				equal(t, parse(t, text), want)
			}
		})
	}
}

func TestBrokenText(t *testing.T) {
	refused(t, "steps: []\r\n\r\n# caf\xe9\r\n", 3, "3:6: this is not valid UTF-8")
	refused(t, "\xff\xfe#\x00\n\x00#", 2, "not valid UTF-16")
	refused(t, "steps: []\n\x00", 2, "control character U+0000")
}
