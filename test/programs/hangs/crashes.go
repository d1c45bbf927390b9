package main

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"os"
	"runtime/pprof"
	"strconv"
	"sync"
	"syscall"
	"time"
)

var crashes = map[string]func(){
	"panic": func() {
		bystanders()
		go func() {
			defer func() { panic(fmt.Sprint("cleanup failed:\n", recover())) }()
			var entries map[string]int
			entries["key"]++ // blames: panic
		}()
		select {}
	},
	"nil-pointer": func() {
		var missing *account
		missing.balance++ // blames: nil-pointer
	},
	"deadlock": func() {
		var lock sync.Mutex
		lock.Lock()
		lock.Lock() // blames: deadlock
	},
	"unlock": func() {
		new(sync.Mutex).Unlock() // blames: unlock
	},
	"overflow": func() { descend(-1, nil) },
	"quit": func() {
		bystanders()
		check(must(os.FindProcess(os.Getpid())).Signal(syscall.SIGQUIT))
		time.Sleep(time.Minute)
	},
	"handler-panic": func() {
		log.SetFlags(log.LstdFlags)
		url := serve(func(http.ResponseWriter, *http.Request) {
			panic("no such order") // blames: handler-panic
		})
		for i := 0; i < 3; i++ {
			http.Get(url)
		}
	},
	"crowd": crowd,
}

func bystanders() {
	requests(30, firstAnswer)()
	heldLock()()
	settle()
}

//go:noinline
func descend(depth int, stop chan int) int { // blames: overflow
	if depth == 0 {
		return <-stop
	}
	return descend(depth-1, stop) + 1
}

type bag[T any] struct{ items chan T }

//go:noinline
func (b *bag[T]) take() T { return <-b.items }

// oddities has what is hard to read: labels, generics and a stack too deep to print.
func oddities() func() {
	for _, job := range []string{"sync", "sync", `a "b"], {c}: d`} {
		pprof.Do(context.Background(), pprof.Labels("job", job, "route", "/a/b"), func(context.Context) {
			waiting := &bag[string]{make(chan string)}
			keep(waiting)
			go func() { waiting.take() }()
		})
	}
	stop := make(chan int)
	keep(stop)
	go descend(150, stop)
	return func() {}
}

// crowd prints a dump of as many goroutines as its argument says, for the benchmark.
func crowd() {
	count := must(strconv.Atoi(os.Args[2]))
	stop := make(chan int)
	c := &cache{}
	c.lock.Lock()
	for i := 0; i < count; i++ {
		switch i % 4 {
		case 0:
			go firstAnswer()
		case 1:
			go c.get()
		case 2:
			go fanOut()
		default:
			go descend(i/4%8, stop)
		}
	}
	time.Sleep(time.Second)
	check(pprof.Lookup("goroutine").WriteTo(os.Stdout, 2))
}
