package cli

import (
	"encoding/json"
	"io"
)

// printJSON writes v as indented JSON and a newline.
func printJSON(w io.Writer, v any) error {
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false) // The readers are people and scripts, and subjects hold ">".
	enc.SetIndent("", "  ")
	return enc.Encode(v)
}
