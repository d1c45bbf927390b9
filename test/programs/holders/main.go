// Command holders keeps known amounts of memory in known ways, and writes a heap dump to the path in its argument.
// A comment "allocates: NAME" marks the line that allocates what a holder keeps. With -wait it then waits for its
// standard input to close, and with -nodes it keeps only a list and a map of that many objects in all.
package main

import (
	"container/list"
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"runtime"
	"runtime/debug"
	_ "runtime/pprof" // The heap profiler is off without it.
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const mb = 1 << 20

type Letter struct {
	to   string
	body []byte
}

type Outbox struct {
	mu      sync.Mutex
	retries map[string]any
}

type Node struct {
	next *Node
	pad  [11]int64
}

type Config struct{ table []int64 }

type payloadKey struct{}

var (
	outbox      = &Outbox{}
	header      []byte
	queue       chan *Letter
	render      func() int
	server      context.Context
	stop        context.CancelFunc
	cancels     int
	inbox       []*Letter
	archive     []*Letter
	left, right *Config
	recent      = list.New()
	sessions    sync.Map
	current     atomic.Pointer[Config]
	few         map[int][]byte
	head        *Node
	index       map[int]*Node
	secret      string
	scrap       []byte
)

func newLetter(size int) *Letter {
	return &Letter{body: make([]byte, size)} // allocates: outbox inbox archive
}

//go:noinline
func courier(never chan int) {
	parcel := make([]byte, mb) // allocates: courier
	<-never
	parcel[0]++
	runtime.KeepAlive(parcel)
}

//go:noinline
func newRenderer() func() int {
	page := make([]byte, 14*mb) // allocates: render
	return func() int { return len(page) + int(page[0]) }
}

//go:noinline
func fill() {
	outbox.retries = map[string]any{}
	for i := 0; i < 640; i++ {
		outbox.retries[fmt.Sprint("letter ", i)] = newLetter(mb / 16)
	}

	file := make([]byte, 22*mb) // allocates: header
	header = file[mb : mb+16]

	queue = make(chan *Letter, 1000)
	for i := 0; i < 288; i++ {
		queue <- &Letter{body: make([]byte, mb/16)} // allocates: queue
	}

	never := make(chan int)
	for i := 0; i < 16; i++ {
		go courier(never)
	}

	render = newRenderer()

	server, stop = context.WithCancel(context.Background())
	for i := 0; i < 192; i++ {
		payload := make([]byte, mb/16) // allocates: server
		_, cancel := context.WithCancel(context.WithValue(server, payloadKey{}, payload))
		if cancel != nil {
			cancels++
		}
	}
	stop = nil

	for i := 0; i < 256; i++ {
		letter := newLetter(mb / 16)
		if i%8 < 5 {
			inbox = append(inbox, letter)
		} else {
			archive = append(archive, letter)
		}
	}

	left = &Config{make([]int64, mb)} // allocates: shared
	right = &Config{left.table}

	for i := 0; i < 112; i++ {
		recent.PushBack(make([]byte, mb/16)) // allocates: recent
	}
	for i := 0; i < 80; i++ {
		sessions.Store(i, &Letter{body: make([]byte, mb/16)}) // allocates: sessions
	}
	current.Store(&Config{make([]int64, mb/2)}) // allocates: current
	few = map[int][]byte{1: make([]byte, 3*mb)} // allocates: few
	secret = strings.Repeat(os.Getenv("SECRET"), 100)
}

func link(count int) {
	index = make(map[int]*Node)
	for i := 0; i < count/2; i++ {
		head = &Node{next: head} // allocates: head
		index[i] = &Node{}
	}
}

func main() {
	waits := flag.Bool("wait", false, "wait for standard input to close")
	nodes := flag.Int("nodes", 0, "keep only this many small objects")
	flag.Parse()
	runtime.MemProfileRate = 64 << 10
	if *nodes > 0 {
		link(*nodes)
	} else {
		fill()
	}
	time.Sleep(100 * time.Millisecond)
	runtime.GC()
	debug.SetGCPercent(-1)
	scrap = make([]byte, 9*mb) // allocates: garbage
	scrap = nil

	file, err := os.Create(flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	began := time.Now()
	debug.WriteHeapDump(file.Fd())
	fmt.Println(time.Since(began).Seconds())
	if *waits {
		_, _ = io.Copy(io.Discard, os.Stdin)
	}
}
