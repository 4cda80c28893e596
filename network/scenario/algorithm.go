package scenario

import (
	"github.com/ringback/ringback/auth"
	"github.com/ringback/ringback/events"
)

var algorithm = word[events.Algorithm](func(_ *reader, name string) error {
	if _, err := auth.LookupIS95(name); err != nil {
		return algorithmError{name, err}
	}
	return nil
})

// algorithmError words the registry's error like any other unknown name, and
// keeps it for a caller that must tell a missing algorithm from a wrong file.
type algorithmError struct {
	name string
	err  error
}

func (e algorithmError) Error() string {
	var names []string
	for _, a := range auth.Algorithms() {
		if a.Family == auth.FamilyIS95 {
			names = append(names, a.Name)
		}
	}
	return unknown("algorithm", e.name, names).Error()
}

func (e algorithmError) Unwrap() error { return e.err }
