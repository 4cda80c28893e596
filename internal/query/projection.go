package query

import (
	"cmp"
	"context"
	"database/sql"
	_ "embed" // for the schema
	"strings"

	"github.com/ringback/ringback/engine"
	"github.com/ringback/ringback/events"
	"github.com/ringback/ringback/network"
)

// Schema is the SQL that makes the tables, with comments for their user.
//
//go:embed schema.sql
var Schema string

// A projection inserts rows, and keeps the first error.
type projection struct {
	tx      *sql.Tx
	inserts map[string]*sql.Stmt // by table; they end with tx
	err     error
}

func (p *projection) insert(ctx context.Context, table string, values ...any) {
	if p.err == nil && p.inserts[table] == nil {
		p.inserts[table], p.err = p.tx.PrepareContext(ctx, "INSERT INTO "+table+" VALUES (?"+strings.Repeat(", ?", len(values)-1)+")")
	}
	if p.err == nil {
		_, p.err = p.inserts[table].ExecContext(context.WithoutCancel(ctx), values...) // The driver would start a goroutine a row.
	}
}

func text[T ~string](s T) sql.NullString { return sql.NullString{String: string(s), Valid: s != ""} }
func date(t engine.Time) sql.NullString  { return sql.NullString{String: t.String(), Valid: t != 0} }

func project(ctx context.Context, tx *sql.Tx, rec *network.Recording) error {
	p := &projection{tx: tx, inserts: map[string]*sql.Stmt{}}
	for _, add := range []func(context.Context, *network.Recording) error{p.addHistory, p.addSubscribers, p.addKeys} {
		if err := add(ctx, rec); err != nil || p.err != nil {
			return cmp.Or(ctx.Err(), err, p.err)
		}
	}
	return nil
}

func (p *projection) addSubscribers(ctx context.Context, rec *network.Recording) error {
	all, err := rec.Subscribers(ctx)
	for i := range all {
		if s := &all[i]; s.IMSI != "" {
			p.insert(ctx, "subscribers", text(s.Name), text(s.System), text(s.Algorithm),
				nil, nil, nil, text(s.IMSI), text(s.MSISDN), int64(s.SQN), s.AMF.String())
		} else {
			p.insert(ctx, "subscribers", text(s.Name), text(s.System), text(cmp.Or(s.Algorithm, rec.Setup.Algorithm)),
				text(s.MIN), s.ESN.String(), int64(s.Count), nil, nil, nil, nil)
		}
	}
	return err
}

func (p *projection) addKeys(ctx context.Context, rec *network.Recording) error {
	all, err := rec.AKeys(ctx)
	for _, k := range all {
		p.insert(ctx, "keys", text(k.Serial), text(k.MIN), text(k.State), text(k.Creator),
			date(k.Created), date(k.Activated), date(k.Revoked), date(k.Destroyed))
	}
	return err
}

// addHistory fills the calls and the procedures.
func (p *projection) addHistory(ctx context.Context, rec *network.Recording) error {
	calls := callLog{sys: rec.System, open: map[callingParty]*call{}}
	err := rec.Each(ctx, func(c *engine.Commit) error {
		for i := range c.Transitions {
			t, n := &c.Transitions[i], c.First+uint64(i)
			if err := calls.add(c, t, n); err != nil {
				return err
			}
			for j := range t.Outputs {
				if t.Outputs[j].Type != "Outcome" {
					continue
				}
				e, err := rec.System.Decode(t.Outputs[j].Payload)
				if err != nil {
					return err
				}
				o := e.(*events.Outcome)
				p.insert(ctx, "procedures", n, date(c.Time), text(c.Partition.Element), text(o.Phone), text(o.Procedure), text(o.Result), text(o.Reason))
			}
		}
		return p.err
	})
	for _, c := range calls.all {
		seconds := sql.NullFloat64{Float64: c.ended.Sub(c.answered).Seconds(), Valid: c.answered != 0 && c.ended != 0}
		p.insert(ctx, "calls", c.n, text(c.id), text(c.element), text(c.caller), text(c.calling), text(c.called),
			date(c.started), date(c.answered), date(c.ended), seconds, text(c.cause))
	}
	return err
}
