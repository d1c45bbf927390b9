package main

import (
	"sync"
	"time"
)

type stripes struct{ locks [4]sync.Mutex }

func (s *stripes) all() {
	for i := range s.locks {
		s.locks[i].Lock()
	}
	time.Sleep(time.Minute)
	for i := range s.locks {
		s.locks[i].Unlock()
	}
}

type journal struct{ mu sync.Mutex }

func (j *journal) flush() {
	defer j.mu.Unlock()
	time.Sleep(time.Minute)
}

func (j *journal) start() {
	j.mu.Lock()
	go j.flush()
}

type queue struct {
	jobs  chan int
	mu    sync.Mutex
	ready *sync.Cond
}

func (q *queue) Submit() { q.jobs <- 1; q.ready.Signal() }

func (q *queue) work() {
	for range q.jobs {
	}
}

func (q *queue) await() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for {
		q.ready.Wait()
	}
}

func gather() {
	results := make(chan int)
	for range 30 {
		go func() { results <- 1 }()
	}
	time.Sleep(time.Minute)
	for range 30 {
		<-results
	}
}

func init() {
	scenarios["healthy"] = func() {
		s, j, q := new(stripes), new(journal), &queue{jobs: make(chan int)}
		q.ready = sync.NewCond(&q.mu)
		for range 3 {
			go s.all()
			go j.start()
			go q.work()
			go q.await()
		}
		go gather()
	}
}
