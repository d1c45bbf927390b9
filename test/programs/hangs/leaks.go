package main

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"io"
	"net/http"
	"sync"
	"time"
)

func awaitNilChannel() {
	var ready chan struct{}
	<-ready // blames: nil-channel
}

func parkForever() {
	select {} // blames: empty-select
}

func firstAnswer() {
	answers := make(chan int)
	for i := 0; i < 2; i++ {
		go func() {
			answers <- 1 // blames: abandoned-sender pool-and-leak
		}()
	}
	<-answers
}

func sumBatch() {
	items := make(chan int)
	go func() {
		for range items { // blames: unclosed-range
		}
	}()
	items <- 1
}

func watchContext() {
	ctx, cancel := context.WithCancel(context.Background())
	keep(cancel)
	go func() {
		<-ctx.Done() // blames: lost-cancel
	}()
}

func startHeartbeat() {
	go func() {
		for range time.Tick(time.Hour) { // blames: lost-ticker
		}
	}()
}

func fanOut() {
	var group sync.WaitGroup
	group.Add(2)
	go group.Done()
	group.Wait() // blames: missing-done
}

func awaitSignal() {
	ready := sync.NewCond(new(sync.Mutex))
	ready.L.Lock()
	ready.Wait() // blames: unsignalled-cond
}

func upload() {
	_, writer := io.Pipe()
	go func() {
		writer.Write([]byte("body")) // blames: abandoned-pipe
	}()
}

func noDeadline() func() {
	url := silentServer()
	return requests(20, func() {
		must(http.Get(url)).Body.Close() // blames: no-deadline
	})
}

func unclosedBody() func() {
	url := serve(func(w http.ResponseWriter, _ *http.Request) { w.Write([]byte("unread")) })
	return requests(15, func() {
		keep(must(http.Get(url))) // blames: unclosed-body
	})
}

type emptyDatabase struct{ driver.Conn }

func (emptyDatabase) Open(string) (driver.Conn, error) { return emptyDatabase{}, nil }
func (emptyDatabase) Begin() (driver.Tx, error)        { return nil, nil }

func exhaustedPool() func() {
	sql.Register("empty", emptyDatabase{})
	db := must(sql.Open("empty", ""))
	db.SetMaxOpenConns(3)
	return requests(10, func() {
		keep(must(db.Begin())) // blames: exhausted-pool
	})
}
