// Faults runs one scenario, and saves what an incident would have of it. With no arguments, it lists them.
//
// A scenario is named "rule: case". Where its line is marked "fault: " and that name, the rule must fire there.
// "fault without a line: " marks one that has none of the user's frames. In all others, the rule must be silent.
package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"time"
)

// Each gives the step that is repeated.
var scenarios = map[string]func() func(){}

var (
	sink  any
	count int
	block = make([]byte, 1024)
)

func add(name string, step func()) {
	scenarios[name] = func() func() { return step }
}

// work stands for what the service is there to do.
//
//go:noinline
func work(kilobytes int) {
	for i := 0; i < kilobytes; i++ {
		count += int(sha256.Sum256(block)[0])
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func repeat(step func(), period time.Duration) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		for end := time.Now().Add(period); time.Now().Before(end); {
			for i := 0; i < 8; i++ {
				step()
			}
		}
	}()
	<-done
}

func snapshot(folder string, round int) {
	create := func(kind string) *os.File {
		return must(os.Create(filepath.Join(folder, fmt.Sprint(round, "-", kind))))
	}
	check(pprof.Lookup("goroutine").WriteTo(create("dump"), 2))
	runtime.GC()
	check(pprof.Lookup("heap").WriteTo(create("heap"), 0))
	if round == 2 {
		return // Of the rest, only the first and the last are read.
	}
	for _, kind := range []string{"mutex", "block"} {
		check(pprof.Lookup(kind).WriteTo(create(kind), 0))
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	stats.PauseNs, stats.PauseEnd = [256]uint64{}, [256]uint64{}
	stats.BySize = new(runtime.MemStats).BySize
	check(json.NewEncoder(create("memstats")).Encode(map[string]any{"memstats": stats}))
}

func main() {
	if len(os.Args) < 3 {
		for name := range scenarios {
			fmt.Println(name)
		}
		return
	}
	runtime.SetMutexProfileFraction(1)
	runtime.SetBlockProfileRate(10000)
	step, folder := scenarios[os.Args[1]](), os.Args[2]
	repeat(step, 300*time.Millisecond)
	snapshot(folder, 1)
	repeat(step, time.Second)
	snapshot(folder, 2)
	check(pprof.StartCPUProfile(must(os.Create(filepath.Join(folder, "2-cpu")))))
	repeat(step, 1500*time.Millisecond)
	pprof.StopCPUProfile()
	snapshot(folder, 3)
}
