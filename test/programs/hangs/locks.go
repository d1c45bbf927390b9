package main

import (
	"sync"
	"time"
)

type cache struct {
	entries map[string]string
	lock    sync.Mutex
}

//go:noinline
func (c *cache) refresh(fresh chan string) {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.entries["key"] = <-fresh // blames: held-lock-holder
}

//go:noinline
func (c *cache) get() string {
	c.lock.Lock() // blames: held-lock
	defer c.lock.Unlock()
	return c.entries["key"]
}

//go:noinline
func (c *cache) put() {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.entries["key"] = ""
}

func heldLock() func() {
	c, fresh := &cache{entries: map[string]string{}}, make(chan string)
	keep(fresh)
	go c.refresh(fresh)
	settle()
	go c.put()
	return requests(4, func() { c.get() })
}

type account struct {
	lock    sync.Mutex
	balance int
}

//go:noinline
func transfer(from, to *account, bothLocked *sync.WaitGroup) {
	from.lock.Lock()
	bothLocked.Done()
	bothLocked.Wait()
	to.lock.Lock() // blames: lock-order
	from.balance--
	to.balance++
}

func lockOrder() func() {
	a, b, bothLocked := new(account), new(account), new(sync.WaitGroup)
	bothLocked.Add(2)
	go transfer(a, b, bothLocked)
	go transfer(b, a, bothLocked)
	return func() {}
}

type registry struct {
	lock  sync.RWMutex
	names int
}

//go:noinline
func (r *registry) walk() {
	r.lock.RLock()
	defer r.lock.RUnlock()
	go r.add()
	time.Sleep(20 * time.Millisecond)
	r.count()
}

//go:noinline
func (r *registry) add() {
	r.lock.Lock()
	defer r.lock.Unlock()
	r.names++
}

//go:noinline
func (r *registry) count() int {
	r.lock.RLock() // blames: read-then-write
	defer r.lock.RUnlock()
	return r.names
}

func readThenWrite() func() {
	r := new(registry)
	go r.walk()
	time.Sleep(100 * time.Millisecond)
	return requests(2, func() { r.count() })
}

func fullSemaphore() func() {
	slots := make(chan struct{}, 2)
	keep(slots)
	return requests(3, func() {
		slots <- struct{}{} // blames: full-semaphore
	})
}
