package store

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/ringback/ringback/bus"
	"github.com/ringback/ringback/engine"
)

// checkLimit is how many bytes of each log are verified before a broker starts.
const checkLimit = 256 << 20

// StoreDir returns the folder in which a node of a cluster keeps its copy of the logs,
// or [Dir.BrokerDir] if node is empty.
func (d *Dir) StoreDir(node string) string {
	if node == "" {
		return d.BrokerDir()
	}
	return filepath.Join(d.BrokerDir(), nodesName, folderName(engine.ElementName(node)))
}

func (d *Dir) nodeDirs() (folders []string) {
	nodes := filepath.Join(d.BrokerDir(), nodesName)
	entries, _ := os.ReadDir(nodes) // Most networks have none.
	for _, e := range entries {
		folders = append(folders, filepath.Join(nodes, e.Name()))
	}
	return folders
}

// stores returns the folders of the broker and of the nodes that hold any log.
func (d *Dir) stores() []string {
	return slices.DeleteFunc(append(d.nodeDirs(), d.BrokerDir()), func(folder string) bool {
		return !slices.ContainsFunc(d.Manifest.Elements, func(e Element) bool { return bus.HasStream(folder, d.Manifest.Network, e.Name) })
	})
}

// CheckStore says whether a broker, or the named node of a cluster, may start on its
// files: they are not damaged, and it would not start a second history of the network.
func (d *Dir) CheckStore(ctx context.Context, node string) error {
	stores := d.stores()
	switch alone := slices.Contains(stores, d.BrokerDir()); {
	case node != "" && alone:
		return fmt.Errorf("%s holds a single broker's logs: to move them to a cluster, export them and restore them with --nodes", d.Path)
	case node == "" && !alone && len(stores) > 0:
		return fmt.Errorf("%s holds a cluster's logs: start its nodes, or export the logs and restore them", d.Path)
	}
	for _, e := range d.Manifest.Elements {
		err := bus.CheckStore(ctx, d.StoreDir(node), d.Manifest.Network, e.Name, checkLimit)
		if node != "" && IsDamage(err) {
			return fmt.Errorf("%w; if other nodes have a sound copy, move %s away and start this one again", err, d.StoreDir(node))
		} else if err != nil {
			return err
		}
	}
	// A node may be behind the others, and catches up.
	if node != "" || !exists(filepath.Join(d.Path, endsName)) || d.brokerFiles().size() > checkLimit {
		return nil
	}
	_, err := d.findEnds(ctx)
	return err
}
