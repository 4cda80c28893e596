package scenario

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ringback/ringback/events"
)

const (
	generatedPrefix   = "gen-"
	generatedAreaCode = "999" // assigned to no real phone
)

// GeneratedPhone returns the name and MIN of generated phone i, counting from 0:
// gen-1 with 9990000001, and so on.
func GeneratedPhone(i int) (events.Phone, events.MIN) {
	return events.Phone(generatedPrefix + strconv.Itoa(i+1)), events.MIN(fmt.Sprintf("%s%07d", generatedAreaCode, i+1))
}

// IsGenerated reports whether p is the name of a generated phone. Such names are
// reserved in every scenario, however few phones it generates.
func IsGenerated(p events.Phone) bool { return generatedNumber(string(p)) > 0 }

// generatedNumber returns 7 for gen-7, and 0 for a name that is not generated.
func generatedNumber(name string) int {
	digits, ok := strings.CutPrefix(name, generatedPrefix)
	if !ok {
		return 0
	}
	n, err := strconv.Atoi(digits)
	if err != nil || n < 1 || n > maxGenerated || strconv.Itoa(n) != digits {
		return 0
	}
	return n
}

// IsGeneratedMIN reports whether m is reserved for a generated phone.
func IsGeneratedMIN(m events.MIN) bool {
	_, first := GeneratedPhone(0)
	_, last := GeneratedPhone(maxGenerated - 1)
	return len(m) == len(first) && first <= m && m <= last
}

// GeneratedMIN returns the MIN of a generated phone, or "" if p is not one.
func GeneratedMIN(p events.Phone) events.MIN {
	if !IsGenerated(p) {
		return ""
	}
	_, number := GeneratedPhone(generatedNumber(string(p)) - 1)
	return number
}
