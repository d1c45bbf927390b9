package main

import (
	"bytes"
	"context"
	"net"
	"sync"
	"time"
)

var (
	sessions [][]byte
	prefixes [][]byte
	lock     sync.Mutex
)

func pause() { time.Sleep(5 * time.Millisecond) }

func remember(limit int) {
	session := make([]byte, 128<<10) // fault: heap-growth: no eviction
	if sessions = append(sessions, session); len(sessions) > limit {
		sessions = append(sessions[:0], sessions[1:]...)
	}
	pause()
}

func keepPrefix() {
	data := make([]byte, 4<<20) // fault: large-holder: a part is kept
	prefixes = append(prefixes, data[:16])
}

func copyPrefix() {
	data := make([]byte, 4<<20)
	prefixes = append(prefixes, append([]byte(nil), data[0], data[1]))
}

func serve(connection net.Conn, size int) {
	buffer := make([]byte, size) // fault: idle-buffers: 128kB each
	connection.Read(buffer)
}

func idleConnections(number, size int) func() func() {
	return func() func() {
		listener := must(net.Listen("tcp", "127.0.0.1:0"))
		var clients []net.Conn
		for i := 0; i < number; i++ {
			clients = append(clients, must(net.Dial("tcp", listener.Addr().String())))
			go serve(must(listener.Accept()), size)
		}
		sink = clients
		return pause
	}
}

func withDeadline(parent context.Context, cancels bool) {
	_, cancel := context.WithTimeout(parent, time.Hour) // fault: timer-context-leak: never cancelled
	if cancels {
		cancel()
	}
	sink = cancel
}

func awaitReply(ready chan int, timeout time.Duration) {
	select {
	case <-ready:
	case <-time.After(timeout): // fault: timer-context-leak: time.After
	}
}

var renderPool = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func render(size int) {
	buffer := renderPool.Get().(*bytes.Buffer)
	buffer.Reset()
	buffer.Grow(size) // fault: pooled-buffers: never dropped
	pause()
	renderPool.Put(buffer)
}

func renderCapped(size int) {
	buffer := renderPool.Get().(*bytes.Buffer)
	buffer.Reset()
	buffer.Grow(size)
	pause()
	if buffer.Cap() <= 64<<10 {
		renderPool.Put(buffer)
	}
}

// A burst of large responses, and then small ones for ever.
func afterBurst(render func(int)) func() func() {
	together := func(size int) {
		var group sync.WaitGroup
		for i := 0; i < 24; i++ {
			group.Add(1)
			go func() { render(size); group.Done() }()
		}
		group.Wait()
	}
	return func() func() {
		together(4 << 20)
		return func() { together(100) }
	}
}

//go:noinline
func descend(depth int, stop chan int) byte {
	var frame [8 << 10]byte
	if depth == 0 {
		<-stop // fault: non-heap-memory: deep stacks
		return 0
	}
	frame[depth] = descend(depth-1, stop)
	return frame[count&1023]
}

func parked(depth int) func() func() {
	return func() func() {
		stop := make(chan int)
		for i := 0; i < 400; i++ {
			go descend(depth, stop)
		}
		sink = stop
		return pause
	}
}

func init() {
	add("heap-growth: no eviction", func() { remember(1 << 30) })
	add("heap-growth: a cache that has filled", func() { remember(120) })

	loaded := func(load func()) func() func() {
		return func() func() {
			for i := 0; i < 25; i++ {
				load()
			}
			return pause
		}
	}
	scenarios["large-holder: a part is kept"] = loaded(keepPrefix)
	scenarios["large-holder: fixed"] = loaded(copyPrefix)
	scenarios["large-holder: a table made at the start"] = loaded(func() { sessions = append(sessions, make([]byte, 4<<20)) })

	scenarios["large-holder: nearly all is kept"] = loaded(func() {
		rows := make([]byte, 4<<20)
		prefixes = append(prefixes, rows[:len(rows)-1])
	})

	scenarios["idle-buffers: 128kB each"] = idleConnections(300, 128<<10)
	scenarios["idle-buffers: fixed"] = idleConnections(300, 2<<10)
	scenarios["idle-buffers: few connections"] = idleConnections(10, 2<<20)

	parent, stop := context.WithCancel(context.Background())
	sink = stop
	ready := make(chan int)
	close(ready)
	often := func(name string, step func()) {
		add(name, func() {
			for i := 0; i < 500; i++ {
				step()
			}
			pause()
		})
	}
	often("timer-context-leak: never cancelled", func() { withDeadline(parent, false) })
	often("timer-context-leak: cancelled", func() { withDeadline(parent, true) })
	often("timer-context-leak: time.After", func() { awaitReply(ready, time.Hour) })
	often("timer-context-leak: short timeouts", func() { awaitReply(ready, time.Millisecond) })

	scenarios["pooled-buffers: never dropped"] = afterBurst(render)
	scenarios["pooled-buffers: fixed"] = afterBurst(renderCapped)

	scenarios["non-heap-memory: deep stacks"] = parked(20)
	scenarios["non-heap-memory: shallow stacks"] = parked(0)
}
