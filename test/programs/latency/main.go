// Command latency serves itself requests, a few of which are slow for the reason in its first argument, and writes an
// execution trace of that to the path in its second. A comment "guilty: REASON" marks the line that is to blame.
package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"iter"
	"log"
	"net"
	"net/http"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"runtime/trace"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const delay = 300 * time.Millisecond

type node struct {
	next *node
	pad  [2]int
}

var (
	reason   = os.Args[1]
	requests atomic.Int64
	prices   sync.Mutex
	journal  = make(chan int)
	live     *node
	kept     [][]*node
)

func reload() {
	prices.Lock()
	defer prices.Unlock()
	time.Sleep(delay) // guilty: lock
}

func quote(address string, slow bool) {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprintln(conn, slow)
	_, _ = io.ReadAll(conn) // guilty: upstream
}

func index() {
	for end := time.Now().Add(delay); time.Now().Before(end); {
		kept = append(kept[len(kept)/2:], make([]*node, 1<<17)) // guilty: assist
	}
}

func record() {
	for range journal {
		time.Sleep(2 * time.Millisecond) // guilty: bottleneck
	}
}

func spin(end time.Time) {
	for time.Now().Before(end) { // guilty: processors
	}
}

// stall stands for a slow disk: opening a named pipe blocks until its other end is opened.
func stall() {
	path := os.Args[2] + ".pipe"
	_ = syscall.Mkfifo(path, 0o600)
	defer os.Remove(path)
	time.AfterFunc(delay, func() { _, _ = syscall.Open(path, syscall.O_RDWR, 0) })
	_, _ = os.Open(path) // guilty: syscall
}

func handle(upstream string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		slow := requests.Add(1)%150 == 100
		prices.Lock()
		prices.Unlock()
		switch {
		case reason == "lock" && slow:
			go reload()
		case reason == "upstream":
			quote(upstream, slow)
		case reason == "cpu" && slow:
			for end := time.Now().Add(delay); time.Now().Before(end); { // guilty: cpu
			}
		case reason == "assist" && slow:
			index()
		case reason == "syscall" && slow:
			stall()
		case reason == "bottleneck":
			journal <- 1
		case reason == "annotated":
			annotate(r.Context())
		}
		fmt.Fprint(w, "ok")
	}
}

// annotate makes the rarer kinds of event: tasks, regions, logs, coroutines and collections.
func annotate(ctx context.Context) {
	ctx, task := trace.NewTask(ctx, "order")
	done := make(chan int)
	trace.WithRegion(ctx, "price", func() {
		next, stop := iter.Pull(func(yield func(int) bool) { _ = yield(1) && yield(2) })
		defer stop()
		next()
		trace.Log(ctx, "item", "one")
		time.Sleep(time.Millisecond)
	})
	go func() {
		task.End()
		close(done)
	}()
	<-done
	if requests.Load()%50 == 0 {
		runtime.GC()
	}
}

// listen answers as another process would, so its own work is hidden from the trace behind a timer.
func listen() string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	go func() {
		for {
			conn, _ := listener.Accept()
			if line, _ := bufio.NewReader(conn).ReadString('\n'); line == "true\n" {
				time.AfterFunc(delay, func() { conn.Close() })
			} else {
				conn.Close()
			}
		}
	}()
	return listener.Addr().String()
}

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	go http.Serve(listener, handle(listen()))
	go record()
	if reason == "assist" {
		for i := 0; i < 3_000_000; i++ {
			live = &node{next: live}
		}
		runtime.GC()
		debug.SetGCPercent(5)
	}
	if reason == "annotated" {
		_ = pprof.StartCPUProfile(io.Discard)
	}
	seconds, clients, pause := 1.3, 4, 4*time.Millisecond
	if len(os.Args) > 3 {
		fmt.Sscan(os.Args[3], &seconds)
		clients, pause = 16, 0
	}
	file, err := os.Create(os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	_ = trace.Start(file)
	defer trace.Stop()
	if reason == "bottleneck" {
		clients = 8
	}
	for i := 0; reason == "processors" && i < 6*runtime.GOMAXPROCS(0); i++ {
		go spin(time.Now().Add(time.Duration(seconds * 1e9)))
	}
	var all sync.WaitGroup
	for i := 0; i < clients; i++ {
		all.Add(1)
		go func() {
			defer all.Done()
			client := &http.Client{Transport: &http.Transport{}}
			for end := time.Now().Add(time.Duration(seconds * 1e9)); time.Now().Before(end); time.Sleep(pause) {
				response, err := client.Get("http://" + listener.Addr().String())
				if err != nil {
					log.Fatal(err)
				}
				_, _ = io.Copy(io.Discard, response.Body)
			}
		}()
	}
	all.Wait()
}
