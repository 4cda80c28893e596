package subscribers

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ringback/ringback/auth"
)

// records returns the next row of cells and its number, or io.EOF.
type records func() (line int, cells []string, err error)

var errNoTable = errors.New("line 1: the format is not recognised: no header in the first 100 rows has an imsi or min column, " +
	"and the rows are not those of pySim or srsRAN")

// A table is rows of cells, whose columns a header or the format names.
type table struct {
	layout
	format Format
	start  int      // the line of the first row
	header []string // the names, folded
	index  [numFields]int
	opType int // the column that says whether OP's holds an OPc, or -1
}

// headings has the names of columns, folded, beside those of the fields. They match whole:
// KIC1 is not Ki.
var headings = func() map[string]Field {
	all := map[string]Field{
		"ki": K, "key": K, "opopc": OP, "topc": OPc, "top": OP,
		"sqnhex": SQN, "sqndec": SQN, "algo": Algorithm, "auth": Algorithm,
	}
	for f := range numFields {
		all[fold(f.String())] = f
	}
	return all
}()

// The columns of the formats that have no header.
var (
	pySimColumns     = []string{"", "", "", "", "imsi", "", "ki", "opc"}
	srsRANColumns    = []string{"name", "auth", "imsi", "key", "op_type", "op/opc", "amf", "sqn_hex", "", ""}
	oldSrsRANColumns = []string{"name", "imsi", "key", "op", "amf"}
)

// newTable makes the table whose header is at a place.
func (r *reader) newTable(format Format, at place, names []string) (*table, error) {
	t := &table{layout: layout{unit: at.unit, sqnBase: r.SQNBase, spreadsheet: true}, format: format, start: at.line + 1, header: foldAll(names)}
	for i, name := range t.header {
		f, known := headings[name]
		if !known {
			continue
		}
		if t.columns[f] != "" {
			return nil, at.errorf("columns %d and %d both hold %s", t.index[f]+1, i+1, f)
		}
		t.index[f], t.columns[f] = i, fmt.Sprintf("column %d (%s)", i+1, f)
	}
	has := func(name string) bool { return slices.Contains(t.header, name) }
	switch t.opType = slices.Index(t.header, "optype"); {
	case has("sqndec"):
		t.sqnBase = 10
	case has("sqnhex"), has("opopc"): // The latter is srsRAN's header.
		t.sqnBase = 16
	}
	if t.opType >= 0 && t.columns[OPc] == "" {
		t.index[OPc], t.columns[OPc] = t.index[OP], t.columns[OP]
	}
	switch {
	case has("opopc") && t.opType < 0:
		return nil, at.errorf("column %d may hold OP or OPc; name it op or opc", t.index[OP]+1)
	case has("eki") && t.columns[K] == "":
		return nil, at.errorf("column %d (eki): Ki is encrypted under a transport key; decrypt it into a column ki", slices.Index(t.header, "eki")+1)
	}
	// Beside an EKI, Ki is the plain one.
	if i := slices.IndexFunc(t.header, isTransportKey); i >= 0 && !has("eki") && !r.PlainKeys {
		return nil, at.errorf("column %d: %w", i+1, errTransportKey)
	}
	return t, nil
}

var errTransportKey = errors.New("a transport key is named, and an encrypted Ki looks just like a plain one; decrypt the keys, or pass --plain-keys if they are plain")

func isTransportKey(name string) bool { return name == "k4" || strings.HasPrefix(name, "transportkey") }

func foldAll(cells []string) []string {
	names := make([]string, len(cells))
	for i, cell := range cells {
		names[i] = fold(cell)
	}
	return names
}

func isHeader(cells []string) bool {
	var found fieldSet
	for _, name := range foldAll(cells) {
		if f, ok := headings[name]; ok {
			found |= setOf(f)
		}
	}
	// A title may well say "IMSI", so a header needs a second column that is known.
	return found&setOf(IMSI, MIN) != 0 && (found&(found-1) != 0 || slices.Contains(foldAll(cells), "eki"))
}

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if trim(cell) != "" {
			n++
		}
	}
	return n
}

func isKey(cell string) bool {
	text, _ := unmark(cell)
	key, err := auth.ParseKey(text)
	return err == nil && len(key) >= 15
}

// headless returns the format and the columns of a row that needs no header.
func headless(cells []string, want Format) (Format, []string) {
	n := len(cells)
	for n > 0 && trim(cells[n-1]) == "" {
		n--
	}
	may := func(f Format, fits func() bool) bool { return want == f || want == "" && fits() }
	switch {
	case n < len(oldSrsRANColumns):
	case n >= 8 && may(SrsRAN, func() bool { return fold(cells[4]) == "op" || fold(cells[4]) == "opc" }) && !isHeader(cells):
		return SrsRAN, srsRANColumns
	case n == 5 && may(SrsRAN, func() bool { return isKey(cells[2]) && isKey(cells[3]) && len(fold(cells[4])) == 4 }):
		return SrsRAN, oldSrsRANColumns
	case (n == 7 || n == 8) && may(PySim, func() bool { return isKey(cells[6]) && len(fold(cells[2])) <= 3 && len(fold(cells[3])) <= 3 }):
		return PySim, pySimColumns
	}
	return "", nil
}

// findTable looks past titles and comments, but never past a row that holds a key.
func (r *reader) findTable(next records, unit string) (*table, error) {
	want := r.Options.Format
	if want == XLSX {
		want = ""
	}
	var header []string
	at := place{layout: &layout{unit: unit}}
	for titles := 0; titles < maxTitle; {
		line, cells, err := next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if filled(cells) == 0 {
			continue
		}
		comment := isComment(cells[0])
		if isHeader(cells) && (want == "" || want == CSV) {
			// The last header counts: srsRAN's comments name its columns, and a title may.
			header, at.line = cells, line
			continue
		}
		if comment {
			continue
		}
		format, columns := headless(cells, want)
		if format != "" && (header == nil || isComment(header[0]) && format == SrsRAN) {
			at.line = line - 1
			return r.newTable(format, at, columns)
		}
		if header != nil && filled(cells) > 1 || slices.ContainsFunc(cells, isKey) {
			break
		}
		titles++
	}
	if header == nil {
		return nil, errNoTable
	}
	return r.newTable(CSV, at, header)
}

func (r *reader) readTable(t *table, next records) error {
	for {
		line, cells, err := next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case line < t.start || filled(cells) == 0:
		case isComment(cells[0]) && (t.format != CSV || t.index[Name] != 0 || t.columns[Name] == "" || filled(cells) == 1):
			if t.format != SrsRAN && filled(cells) > 1 {
				r.note("skipped: a comment, since it begins with #")
			}
		default:
			if err := r.addCells(t, line, cells); err != nil {
				return err
			}
		}
	}
}

func (r *reader) addCells(t *table, line int, cells []string) error {
	cell := func(i int) string {
		if i < len(cells) {
			return cells[i]
		}
		return ""
	}
	row := row{place: place{&t.layout, line}}
	for f := range numFields {
		if t.columns[f] != "" {
			row.set(f, cell(t.index[f]))
		}
	}
	if !isDigits(cmp.Or(row.text[IMSI], row.text[MIN])) && slices.Equal(foldAll(cells), t.header) {
		return nil // Files that were joined have a header each.
	}
	if n := len(t.header); len(cells) > n && filled(cells[n:]) > 0 {
		return row.errorf("has %d cells, but there are %d columns", len(cells), n)
	}
	if t.opType >= 0 && row.text[OP] != "" {
		switch fold(cell(t.opType)) {
		case "op":
			row.text[OPc] = ""
		case "opc":
			row.text[OP] = ""
		default:
			return fmt.Errorf("%s, column %d (op_type): must be op or opc", row.place, t.opType+1)
		}
		row.text[Algorithm] = cmp.Or(srsRANAlgorithms[fold(row.text[Algorithm])], row.text[Algorithm])
	}
	if t.format == PySim && row.text[OPc] == "None" { // Python's word for no value.
		row.text[OPc] = ""
	}
	return r.add(&row)
}

var srsRANAlgorithms = map[string]string{"mil": "milenage", "xor": "xor-3g"}
