// Package faults holds the switches that make the service misbehave.
package faults

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
)

// A Fault is one switch. It is safe to flip while requests run.
type Fault struct {
	name string
	on   atomic.Bool
}

var (
	UnboundedCache   = &Fault{name: "cache"}
	GoroutineLeak    = &Fault{name: "leak"}
	JSONChurn        = &Fault{name: "json"}
	RegexpPerRequest = &Fault{name: "regexp"}
	ContendedMutex   = &Fault{name: "mutex"}

	all = []*Fault{UnboundedCache, GoroutineLeak, JSONChurn, RegexpPerRequest, ContendedMutex}
)

// On reports whether the fault is active.
func (f *Fault) On() bool { return f.on.Load() }

// Names lists every fault, separated by commas.
func Names() string {
	names := make([]string, len(all))
	for i, f := range all {
		names[i] = f.name
	}
	return strings.Join(names, ",")
}

// Set turns on exactly the listed faults. The list may also be "all" or "none".
func Set(list string) error {
	if list == "all" {
		list = Names()
	}
	wanted := map[string]bool{}
	for _, name := range strings.Split(list, ",") {
		if name != "none" && !strings.Contains(","+Names()+",", ","+name+",") {
			return fmt.Errorf("unknown fault %q: use all, none, or some of %s", name, Names())
		}
		wanted[name] = true
	}
	for _, f := range all {
		f.on.Store(wanted[f.name])
	}
	return nil
}

// Handle shows the switches, and sets them on POST /admin/faults?set=LIST.
func Handle(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodPost {
		if err := Set(r.FormValue("set")); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
	}
	for _, f := range all {
		fmt.Fprintf(w, "%s=%t\n", f.name, f.On())
	}
}
