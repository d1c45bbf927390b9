package main

import (
	"io"
	"net"
	"net/http"
	"sync"
	"time"
)

func workerPool() func() {
	jobs := make(chan int)
	keep(jobs)
	for i := 0; i < 700; i++ {
		go func() {
			for range jobs { // blames: worker-pool
			}
		}()
	}
	return func() { jobs <- 1 }
}

// idleConnections is a server and its clients, with about a thousand goroutines between them.
func idleConnections() func() {
	url := serve(func(http.ResponseWriter, *http.Request) {})
	for i := 0; i < 330; i++ {
		client := http.Client{Transport: &http.Transport{}}
		must(client.Get(url)).Body.Close()
	}
	return func() {}
}

func tickers() func() {
	for i := 0; i < 40; i++ {
		go func() {
			for range time.Tick(time.Hour) { // blames: tickers
			}
		}()
		go func() {
			for {
				time.Sleep(time.Hour)
			}
		}()
	}
	return func() {}
}

func backPressure() func() {
	results := make(chan int)
	for i := 0; i < 64; i++ {
		go func() {
			for {
				results <- 1 // blames: back-pressure
			}
		}()
	}
	go func() {
		for range results {
			time.Sleep(200 * time.Millisecond)
		}
	}()
	return func() {}
}

// writePumps is a chat server: each connection has a reader and a writer, and its handler has returned.
func writePumps() func() {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	requests(300, func() {
		keep(must(net.Dial("tcp", listener.Addr().String())))
		connection, outbox := must(listener.Accept()), make(chan []byte)
		keep(outbox)
		go func() {
			io.Copy(io.Discard, struct{ io.Reader }{connection})
		}()
		go func() {
			for message := range outbox { // blames: write-pumps
				connection.Write(message)
			}
		}()
	})()
	return func() {}
}

// changingLoad has more requests in each round, and all of the last round's have ended.
func changingLoad() func() {
	done, count := make(chan struct{}), 0
	return func() {
		close(done)
		current := make(chan struct{})
		done, count = current, count+25
		keep(current)
		requests(count, func() {
			<-current // blames: changing-load
		})()
	}
}

func slowUpstream() func() {
	url, client := silentServer(), http.Client{Timeout: 20 * time.Second}
	requests(60, func() {
		for {
			client.Get(url) // blames: slow-upstream
		}
	})()
	return func() {}
}

func longJobs() func() {
	requests(30, func() {
		var group sync.WaitGroup
		group.Add(1)
		go func() {
			defer group.Done()
			time.Sleep(time.Hour)
		}()
		group.Wait() // blames: long-jobs
	})()
	return func() {}
}
