package scenario

import (
	"errors"
	"strings"

	"github.com/ringback/ringback/events"
)

const maxPrefix = 15 // a whole IMSI

func readHLRs(_ *reader, n *node) ([]events.HomeRegister, error) {
	if n.kind != mapping && n.kind != null {
		return nil, errors.New(`must map each further HLR to its IMSI prefixes, such as {second: ["00102"]}`)
	}
	var hlrs []events.HomeRegister
	names, prefixes := elementNames{}, map[string]int{}
	for _, e := range n.entries {
		if err := names.add("further HLR", e.key); err != nil {
			return nil, err
		}
		if len(e.value.items) == 0 {
			return nil, e.key.errorf(`an HLR needs a list of at least one IMSI prefix, such as ["00102"]`)
		}
		hlr := events.HomeRegister{Name: e.key.text}
		for _, p := range e.value.items {
			if p.text == "" || len(p.text) > maxPrefix || strings.Trim(p.text, "0123456789") != "" {
				return nil, p.errorf("an IMSI prefix has 1 to %d decimal digits", maxPrefix)
			}
			if line, ok := prefixes[p.text]; ok {
				return nil, p.errorf("prefix %s is already used on line %d", p.text, line)
			}
			prefixes[p.text], hlr.Prefixes = p.line, append(hlr.Prefixes, p.text)
		}
		hlrs = append(hlrs, hlr)
	}
	return hlrs, nil
}

func writeHLRs(hlrs []events.HomeRegister) string {
	var pairs []string
	for _, hlr := range hlrs {
		pairs = append(pairs, quote(hlr.Name)+": "+flowList(hlr.Prefixes))
	}
	return flowMap(pairs)
}
