// Command broker is an HTTP server that sends under a lock which its receiver needs. It prints its address once it has
// deadlocked with a few requests behind the lock, and ends with its standard input.
package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	_ "net/http/pprof"
	"os"
	"runtime"
	"strings"
	"sync"
	"time"
)

const requests = 8

type broker struct {
	mu       sync.Mutex
	messages chan int
	total    int
}

func (b *broker) ServeHTTP(http.ResponseWriter, *http.Request) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.messages <- 1
}

func (b *broker) deliver() {
	for {
		b.mu.Lock()
		b.total++
		b.mu.Unlock()
		<-b.messages
	}
}

func awaitState(state string, count int) {
	stacks := make([]byte, 1<<20)
	for strings.Count(string(stacks[:runtime.Stack(stacks, true)]), "["+state) < count {
		time.Sleep(time.Millisecond)
	}
}

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	b := &broker{messages: make(chan int)}
	http.Handle("/publish", b)
	go http.Serve(listener, nil)
	for i := 0; i < requests; i++ {
		go http.Get("http://" + listener.Addr().String() + "/publish")
	}
	awaitState("chan send", 1)
	go b.deliver()
	awaitState("sync.Mutex.Lock", requests)
	fmt.Println(listener.Addr())
	_, _ = io.Copy(io.Discard, os.Stdin)
}
