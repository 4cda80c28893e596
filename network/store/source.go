package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/ringback/ringback/bus"
	"github.com/ringback/ringback/engine"
)

// A source holds sealed commits.
type source interface {
	read(p engine.Partition, from engine.Position) engine.Reader
	size() int64
	close() error
}

// openSource finds the logs. What the folder holds counts for more than a URL, which may
// or may not be that of its own broker.
func (d *Dir) openSource(ctx context.Context, given bus.Endpoint) (source, error) {
	stores := d.stores()
	if slices.Contains(stores, d.BrokerDir()) || exists(filepath.Join(d.Path, logsName)) || exists(filepath.Join(d.Path, partialName)) {
		return d.openFiles(ctx)
	}
	recorded, err := d.readServer()
	if err != nil {
		return nil, err
	}
	if given.URL == "" && (recorded.URL == "" || recorded.Own && len(stores) == 0) {
		return d.openFiles(ctx)
	}
	// A running cluster knows best, since any one of its nodes may fall behind.
	logs, err := d.dialLogs(ctx, given)
	if err != nil && len(stores) > 0 {
		return d.openFiles(ctx)
	}
	return logs, err
}

// openFiles opens what a [Writer] left, if there was one, or else the broker's files.
func (d *Dir) openFiles(ctx context.Context) (source, error) {
	if exists(filepath.Join(d.Path, partialName)) {
		return nil, fmt.Errorf("the simulation in %s is still running, or was interrupted", d.Path)
	}
	path := filepath.Join(d.Path, logsName)
	x, err := openExport(ctx, path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		// With noted ends, the readers say which commits are gone.
		if !exists(d.BrokerDir()) && !exists(filepath.Join(d.Path, endsName)) {
			return nil, fmt.Errorf("%s holds no logs: it has no %s folder", d.Path, brokerName)
		}
		return d.brokerFiles(), nil
	case err != nil:
		return nil, err
	case x.manifest.sum() != d.sum:
		err = &ExportError{Offset: int64(preambleSize), Err: errors.New("its manifest is not the folder's")}
		return nil, errors.Join(inFile(path, err), x.close())
	}
	return x, nil
}

// brokerFiles says which store each element's log is read from.
type brokerFiles struct {
	network string
	stores  map[engine.ElementName]string
}

// brokerFiles takes each log from the store that has most of it. A node of a cluster
// stores only what the cluster has agreed on, so its copy can be short but not wrong.
func (d *Dir) brokerFiles() brokerFiles {
	b, stores := brokerFiles{d.Manifest.Network, map[engine.ElementName]string{}}, d.stores()
	for _, e := range d.Manifest.Elements {
		b.stores[e.Name] = d.BrokerDir()
		if len(stores) > 0 {
			b.stores[e.Name] = slices.MaxFunc(stores, func(x, y string) int {
				return cmp.Compare(bus.StoredSize(x, b.network, e.Name), bus.StoredSize(y, b.network, e.Name))
			})
		}
	}
	return b
}

func (b brokerFiles) read(p engine.Partition, from engine.Position) engine.Reader {
	return bus.ReadStore(b.stores[p.Element], b.network, p, from)
}

func (b brokerFiles) size() (total int64) {
	for element, store := range b.stores {
		total += bus.StoredSize(store, b.network, element)
	}
	return total
}

func (brokerFiles) close() error { return nil }

// serverLogs are logs that a NATS server has.
type serverLogs struct {
	*bus.RemoteLogs
	bytes int64
}

// dialLogs refuses a server that has none of the logs, which is most likely the wrong one.
func (d *Dir) dialLogs(ctx context.Context, given bus.Endpoint) (source, error) {
	e, err := d.Endpoint(bus.Operator, given)
	if err != nil {
		return nil, err
	}
	var logs serverLogs
	if logs.RemoteLogs, err = bus.DialLogs(e, d.Manifest.Network); err != nil {
		return nil, fmt.Errorf("the logs of %s are on a server: %w", d.Path, err)
	}
	found := false
	for _, element := range d.Manifest.Elements {
		size, exists, err := logs.Size(ctx, d.Manifest.Run, element.Name)
		if err != nil {
			logs.Close()
			return nil, err
		}
		logs.bytes, found = logs.bytes+size, found || exists
	}
	if !found {
		logs.Close()
		return nil, fmt.Errorf("the NATS server at %s %w %q", e, ErrNoLog, d.Manifest.Network)
	}
	return logs, nil
}

func (s serverLogs) read(p engine.Partition, from engine.Position) engine.Reader {
	return s.Read(p, from)
}

func (s serverLogs) size() int64 { return s.bytes }

func (s serverLogs) close() error {
	s.Close()
	return nil
}
