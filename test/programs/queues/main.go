// Command queues serves three rounds of requests that have to queue, and writes a dump in each. After a dump the backend
// answers and the clients give up, so no request is in two dumps.
//
//	queues SCENARIO FOLDER
package main

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"sync/atomic"
	"time"
)

const clients = 60

var (
	runnable = regexp.MustCompile(`(?m)^goroutine \d+ \[runnable`)
	isSlow   atomic.Bool
	inFlight atomic.Int32
)

// backend stands for a call that takes time.
func backend() {
	for isSlow.Load() {
		time.Sleep(50 * time.Millisecond)
	}
}

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	go http.Serve(listener, counted(scenarios[os.Args[1]]))
	for round := 1; round <= 3; round++ {
		isSlow.Store(true)
		var connections []net.Conn
		for range clients {
			connection, err := net.Dial("tcp", listener.Addr().String())
			check(err)
			fmt.Fprint(connection, "GET / HTTP/1.0\r\n\r\n")
			connections = append(connections, connection)
		}
		awaitRequests(clients)
		check(os.WriteFile(filepath.Join(os.Args[2], fmt.Sprint("round", round)), settledDump(), 0o600))
		isSlow.Store(false)
		for _, connection := range connections {
			connection.Close()
		}
		awaitRequests(0)
		// A cancelled transaction gives its connection back after its handler has returned.
		settledDump()
	}
}

func counted(handler http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		inFlight.Add(1)
		defer inFlight.Add(-1)
		handler(w, r)
	}
}

func awaitRequests(count int32) {
	for inFlight.Load() != count {
		time.Sleep(5 * time.Millisecond)
	}
}

// settledDump waits until nothing is left to run, and returns a dump of that.
func settledDump() (dump []byte) {
	buffer := make([]byte, 1<<22)
	for quiet := 0; quiet < 3; quiet++ {
		time.Sleep(20 * time.Millisecond)
		if dump = buffer[:runtime.Stack(buffer, true)]; runnable.Match(dump) {
			quiet = -1
		}
	}
	return dump
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
