// Command snapshots writes each profile of one quiet moment twice, binary and as debug=1 text.
// Its stacks are deeper than Go records.
package main

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"sync"
	"time"
)

var kept [][]byte

//go:noinline
func descend(depth int, work func()) {
	if depth == 0 {
		work()
		return
	}
	descend(depth-1, work)
}

func fill() {
	for i := 0; i < 20000; i++ {
		kept = append(kept, make([]byte, 100+i%3*1000))
	}
}

func spin() {
	for start := time.Now(); time.Since(start) < 400*time.Millisecond; {
	}
}

func contend(mu *sync.Mutex, done *sync.WaitGroup) {
	for i := 0; i < 40; i++ {
		mu.Lock()
		time.Sleep(100 * time.Microsecond)
		mu.Unlock()
	}
	done.Done()
}

func park(context.Context) { select {} }

func create(name string) *os.File {
	file, err := os.Create(filepath.Join(os.Args[1], name))
	if err != nil {
		panic(err)
	}
	return file
}

func main() {
	runtime.SetBlockProfileRate(1)
	runtime.SetMutexProfileFraction(3)
	var mu sync.Mutex
	var done sync.WaitGroup
	for i := 0; i < 6; i++ {
		done.Add(1)
		go contend(&mu, &done)
		go pprof.Do(context.Background(), pprof.Labels("job", "a \"b\"\x01é"), park)
	}
	done.Wait()
	_ = pprof.StartCPUProfile(create("cpu"))
	descend(300, spin)
	pprof.StopCPUProfile()
	descend(300, fill)

	runtime.GC()
	debug.SetGCPercent(-1)
	runtime.SetBlockProfileRate(0)
	for _, name := range []string{"mutex", "block", "heap", "goroutine"} {
		_ = pprof.Lookup(name).WriteTo(create(name), 0)
		_ = pprof.Lookup(name).WriteTo(create(name+".txt"), 1)
	}
}
