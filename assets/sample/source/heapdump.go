package main

import (
	"fmt"
	"net/http"
	"os"
	"runtime"
	"runtime/debug"
)

// This endpoint writes a heap dump, and answers with its path. The service stops until the dump is written, and the
// file contains every secret in the heap, so a real service would have this only on a private port.
func init() {
	http.HandleFunc("/debug/heapdump", func(w http.ResponseWriter, r *http.Request) {
		file, err := os.CreateTemp("", "heap-*.dump")
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		defer file.Close()
		runtime.GC()
		debug.WriteHeapDump(file.Fd())
		fmt.Fprintln(w, file.Name())
	})
}
