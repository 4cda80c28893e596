package scenario

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/ringback/ringback/events"
)

// ParseStep reads one step for the network of s from a JSON object, which has the keys
// that the step has in a file. The step may name the clones as well as the phones of s.
func (s *Scenario) ParseStep(data []byte, clones []events.Phone, v Vocabulary) (Step, error) {
	n, err := parseObject(data)
	if err != nil {
		return Step{}, err
	}
	step, err := s.reader(clones, v).step(n)
	if placed, ok := errors.AsType[*Error](err); ok {
		err = placed.Err // It names the key, and there is no file.
	}
	return step, err
}

// parseObject does not go through the YAML parser, which lacks some of JSON's escapes.
func parseObject(data []byte) (*node, error) {
	dec := json.NewDecoder(bytes.NewReader(data))
	dec.UseNumber()
	if open, _ := dec.Token(); open != json.Delim('{') || !json.Valid(data) {
		return nil, errors.New(`a step must be one JSON object, such as {"do": "power_on", "phone": "NAME"}`)
	}
	n := &node{kind: mapping}
	for dec.More() {
		token, err := dec.Token()
		if err != nil {
			return nil, err
		}
		key := fmt.Sprint(token)
		if token, err = dec.Token(); err != nil {
			return nil, err
		}
		if _, nested := token.(json.Delim); nested || token == nil {
			return nil, fmt.Errorf("key %s needs a string, a number, true or false", mention(key))
		}
		if n.get(key) != nil {
			return nil, fmt.Errorf("key %s is repeated", mention(key))
		}
		n.entries = append(n.entries, entry{&node{kind: scalar, text: key}, &node{kind: scalar, text: fmt.Sprint(token)}})
	}
	return n, nil
}
