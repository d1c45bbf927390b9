// Command waits runs one scenario beside an accept loop, as in a server, and prints a dump.
// In the other files, a comment `held: NAME` marks the line that took the lock, and `root: NAME` the wait that comes first.
package main

import (
	"net"
	"os"
	"runtime/pprof"
	"time"
)

var scenarios = map[string]func(){}

// never is a channel that the program keeps, so that a wait on it is no leak.
var never = make(chan int)

func pause() { time.Sleep(150 * time.Millisecond) }

func main() {
	listener, _ := net.Listen("tcp", "127.0.0.1:0")
	go listener.Accept()
	scenarios[os.Args[1]]()
	pause()
	pause()
	pprof.Lookup("goroutine").WriteTo(os.Stdout, 2)
}
