package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"time"
)

func slowly() { time.Sleep(2 * time.Millisecond) }

func underLock() {
	lock.Lock()
	slowly()
	lock.Unlock() // fault: lock-contention: slow work inside
}

func beforeLock() {
	slowly()
	lock.Lock()
	count++
	lock.Unlock()
}

func inParallel(name string, step func()) {
	add(name, func() {
		var group sync.WaitGroup
		for i := 0; i < 8; i++ {
			group.Add(1)
			go func() { step(); group.Done() }()
		}
		group.Wait()
	})
}

func pipeline(consumers int) func() func() {
	return func() func() {
		jobs := make(chan int, 4)
		for i := 0; i < consumers; i++ {
			go func() {
				for range jobs {
					time.Sleep(10 * time.Millisecond)
				}
			}()
		}
		return func() {
			jobs <- count // fault: channel-backpressure: one consumer
			slowly()
		}
	}
}

func ask(room int) {
	reply := make(chan int, room)
	go func() {
		slowly()
		reply <- 1 // fault: goroutine-leak: an unread reply
	}()
	time.Sleep(20 * time.Millisecond)
}

func fetch(client *http.Client, url string, closes bool) {
	response, err := client.Get(url) // fault: stuck-http: no deadline
	if err == nil && closes {
		io.Copy(io.Discard, response.Body)
		response.Body.Close()
	} // fault without a line: stuck-http: bodies left open
}

func calling(path string, timeout time.Duration, closes bool) func() func() {
	return func() func() {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/hang" {
				// The peer is not part of this process, so it leaves no goroutine here.
				connection, _, _ := w.(http.Hijacker).Hijack()
				lock.Lock()
				sink = []any{sink, connection}
				lock.Unlock()
			} else {
				w.Write(document)
			}
		}))
		client := &http.Client{Timeout: timeout}
		return func() {
			go fetch(client, server.URL+path, closes)
			time.Sleep(30 * time.Millisecond)
		}
	}
}

func handle() { time.Sleep(200 * time.Millisecond) }

func init() {
	inParallel("lock-contention: slow work inside", underLock)
	inParallel("lock-contention: fixed", beforeLock)

	scenarios["channel-backpressure: one consumer"] = pipeline(1)
	scenarios["channel-backpressure: fixed"] = pipeline(16)
	semaphore := make(chan struct{}, 1)
	inParallel("channel-backpressure: a semaphore", func() {
		semaphore <- struct{}{}
		slowly()
		<-semaphore
	})

	add("goroutine-leak: an unread reply", func() { ask(0) })
	add("goroutine-leak: fixed", func() { ask(1) })

	scenarios["goroutine-leak: rising load on a server"] = func() func() {
		server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { handle() }))
		return func() {
			go func() {
				client := &http.Client{Timeout: time.Second, Transport: new(http.Transport)}
				for {
					fetch(client, server.URL, true)
				}
			}()
			time.Sleep(30 * time.Millisecond)
		}
	}

	scenarios["stuck-http: no deadline"] = calling("/hang", 0, true)
	scenarios["stuck-http: bodies left open"] = calling("/", 0, false)
	scenarios["stuck-http: with a timeout"] = calling("/hang", 50*time.Millisecond, true)
	scenarios["stuck-http: fixed"] = calling("/", 0, true)

	add("goroutine-flood: one for each item", func() {
		for i := 0; i < 80; i++ {
			go handle() // fault: goroutine-flood: one for each item
		}
		pause()
	})
	scenarios["goroutine-flood: a large fixed pool"] = func() func() {
		jobs := make(chan int)
		for i := 0; i < 2200; i++ {
			go func() {
				for range jobs {
					handle()
				}
			}()
		}
		return func() { jobs <- 1; pause() }
	}
}
