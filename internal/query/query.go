// Package query answers SQL over a projection of a network's logs. The projection is made
// in memory for each query, and holds no key.
package query

import (
	"context"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/ringback/ringback/network"
)

// Limits on a query. docs/query.md lists them.
const (
	maxRows       = 1_000_000
	maxValueSize  = 1 << 20
	maxResultSize = 256 << 20
)

// A Result is a query's answer. Its columns have distinct names, and each value is nil, an
// int64, a float64 or a string. A blob is in hex.
type Result struct {
	Columns []string
	Rows    [][]any
}

// Run answers one SELECT. A statement that is wrong is refused before the logs are read.
// The time limit is for the statement alone.
func Run(ctx context.Context, rec *network.Recording, text string, limit time.Duration) (*Result, error) {
	return run(ctx, text, limit, func(tx *sql.Tx) error { return project(ctx, tx, rec) })
}

func run(ctx context.Context, text string, limit time.Duration, fill func(*sql.Tx) error) (*Result, error) {
	statement, err := oneSelect(text)
	if err != nil {
		return nil, err
	}
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		return nil, err
	}
	defer db.Close()
	conn, err := db.Conn(ctx) // Each connection has a memory of its own.
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	if _, err := conn.ExecContext(ctx, Schema); err != nil {
		return nil, err
	}
	if err := compile(ctx, conn, statement); err != nil {
		return nil, err
	}
	if err := load(ctx, conn, fill); err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	result, err := answer(limited, conn, statement)
	switch {
	case err == nil:
		return result, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case limited.Err() != nil:
		return nil, fmt.Errorf("the query has not ended within its time limit of %s", limit)
	}
	return nil, err
}

func onlyRead(action sqlite.AuthorizerActionCode, _, _, _, _ string) sqlite.AuthorizerReturnCode {
	if action == sqlite.AuthSelect || action == sqlite.AuthRead || action == sqlite.AuthFunction || action == sqlite.AuthRecursive {
		return sqlite.AuthorizerOK
	}
	return sqlite.AuthorizerDeny
}

func authorize(conn *sql.Conn, policy sqlite.AuthorizerFn) error {
	return conn.Raw(func(c any) error { return c.(sqlite.AuthorizerRegisterer).RegisterAuthorizer(policy) })
}

// compile proves that the statement only reads, and is whole, so that answer may enclose it.
func compile(ctx context.Context, conn *sql.Conn, statement string) error {
	if err := authorize(conn, onlyRead); err != nil {
		return err
	}
	compiled, err := conn.PrepareContext(ctx, statement)
	if refusal, ok := errors.AsType[*sqlite.Error](err); ok && refusal.Code() == sqlite3.SQLITE_AUTH {
		return errNotSelect
	} else if err != nil {
		return err
	}
	defer compiled.Close()
	return authorize(conn, nil)
}

// load fills the tables, and leaves the connection read-only.
func load(ctx context.Context, conn *sql.Conn, fill func(*sql.Tx) error) error {
	tx, err := conn.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // It fails once the transaction has ended.
	if err := fill(tx); err != nil {
		return err
	}
	if err := tx.Commit(); err != nil {
		return err
	}
	if _, err := sqlite.Limit(conn, sqlite3.SQLITE_LIMIT_LENGTH, maxValueSize); err != nil {
		return err
	}
	return authorize(conn, onlyRead)
}

func answer(ctx context.Context, conn *sql.Conn, statement string) (*Result, error) {
	// The driver can interrupt a query only until its first row, so all the work must come before that.
	const enclosed = `WITH "the answer" AS MATERIALIZED (SELECT * FROM (%s) LIMIT %d) SELECT * FROM "the answer"`
	rows, err := conn.QueryContext(ctx, fmt.Sprintf(enclosed, statement, maxRows+1))
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	r := new(Result)
	if r.Columns, err = rows.Columns(); err != nil {
		return nil, err
	}
	for size := 0; rows.Next(); {
		row, n, err := scan(rows, len(r.Columns))
		if err != nil {
			return nil, err
		}
		if size += n; len(r.Rows) == maxRows || size > maxResultSize {
			return nil, fmt.Errorf("an answer may have %d rows and %d MiB; add a LIMIT", maxRows, maxResultSize>>20)
		}
		r.Rows = append(r.Rows, row)
	}
	return r, rows.Err()
}

func scan(rows *sql.Rows, columns int) (row []any, size int, err error) {
	const cellSize = 16
	row, into := make([]any, columns), make([]any, columns)
	for i := range row {
		into[i] = &row[i]
	}
	if err := rows.Scan(into...); err != nil {
		return nil, 0, err
	}
	for i := range row {
		if blob, ok := row[i].([]byte); ok {
			row[i] = hex.EncodeToString(blob)
		}
		text, _ := row[i].(string)
		size += cellSize + len(text)
	}
	return row, size, nil
}
