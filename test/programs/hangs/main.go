// Hangs leaks goroutines, crashes, or only looks as if it did, and writes its own dumps.
//
//	hangs                      lists the scenarios
//	hangs NAME FOLDER [WAIT]   runs one for three rounds, with a dump after each, and another after WAIT
//	hangs NAME                 crashes in one way
//
// A comment "blames: NAME" marks the line that a scenario's goroutines must be named after.
package main

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/pprof"
	"sync"
	"time"
)

var (
	runnable = regexp.MustCompile(`(?m)^goroutine \d+ \[runnable`)
	kept     []any
	keptLock sync.Mutex
)

// A scenario sets itself up, and returns one round of its work.
type scenario func() (round func())

func main() {
	if len(os.Args) == 1 {
		for name := range scenarios {
			fmt.Println(name)
		}
		return
	}
	if crash := crashes[os.Args[1]]; crash != nil {
		crash()
		return
	}
	round := scenarios[os.Args[1]]()
	go func() {
		record(round, os.Args[2], os.Args[3:])
		os.Exit(0)
	}()
	select {}
}

func record(round func(), folder string, wait []string) {
	write := func(name, profile string, debug int) {
		if pprof.Lookup(profile) == nil {
			return
		}
		file := must(os.Create(filepath.Join(folder, name)))
		check(pprof.Lookup(profile).WriteTo(file, debug))
		check(file.Close())
	}
	for i := 1; i <= 3; i++ {
		round()
		settle()
		write(fmt.Sprint("round", i), "goroutine", 2)
		write(fmt.Sprint("binary", i), "goroutine", 0)
	}
	write("debug1", "goroutine", 1)
	if len(wait) > 0 {
		// Go counts a wait from the first collection that finds it.
		runtime.GC()
		time.Sleep(must(time.ParseDuration(wait[0])))
		write("later", "goroutine", 2)
	}
	for debug := 0; debug <= 2; debug++ {
		write(fmt.Sprint("leaks", debug), "goroutineleak", debug)
	}
}

// settle waits until nothing is left to run.
func settle() {
	buffer := make([]byte, 1<<22)
	for quiet := 0; quiet < 3; quiet++ {
		time.Sleep(30 * time.Millisecond)
		if runnable.Match(buffer[:runtime.Stack(buffer, true)]) {
			quiet = -1
		}
	}
}

// requests runs handle as a server would: each time in a goroutine of its own, with other work in between.
func requests(count int, handle func()) func() {
	return func() {
		for i := 0; i < count; i++ {
			go handle()
			for other := 0; other < 5; other++ {
				go func() {}()
			}
			runtime.Gosched()
		}
	}
}

func serve(handler http.HandlerFunc) string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go http.Serve(listener, handler)
	return "http://" + listener.Addr().String()
}

// silentServer takes connections into its backlog, and never answers.
func silentServer() string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	keep(listener)
	return "http://" + listener.Addr().String()
}

func keep(value any) {
	keptLock.Lock()
	defer keptLock.Unlock()
	kept = append(kept, value)
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
