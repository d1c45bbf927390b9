// Package sync stands in for Go's own, and records who holds each lock and who waits for it.
package sync

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

type (
	Cond      = sync.Cond
	Locker    = sync.Locker
	Map       = sync.Map
	Once      = sync.Once
	Pool      = sync.Pool
	WaitGroup = sync.WaitGroup
)

var NewCond = sync.NewCond

type hold struct {
	Goroutine int    `json:"goroutine"`
	Line      string `json:"line"`
}

// The records have numbers and no pointers. A pointer would keep a lock reachable, and its waiters would not count as leaked.
var (
	busy    atomic.Bool
	locks   int
	holds   = map[int][]hold{}
	waiting = map[int]int{}
)

// record spins, since a goroutine that waited here would show in the dump as a lock's waiter.
func record(id *int, change func()) {
	for !busy.CompareAndSwap(false, true) {
		runtime.Gosched()
	}
	if *id == 0 {
		locks++
		*id = locks
	}
	change()
	busy.Store(false)
}

func caller() (own hold) {
	buffer := make([]byte, 40)
	fmt.Sscanf(string(buffer[:runtime.Stack(buffer, false)]), "goroutine %d", &own.Goroutine)
	_, file, line, _ := runtime.Caller(3)
	own.Line = fmt.Sprintf("%s:%d", filepath.Base(file), line)
	return own
}

func take(id *int, lock func()) {
	own := caller()
	record(id, func() { waiting[own.Goroutine] = *id })
	lock()
	record(id, func() {
		delete(waiting, own.Goroutine)
		holds[*id] = append(holds[*id], own)
	})
}

func release(id *int, unlock func()) {
	own := caller()
	record(id, func() {
		at := 0
		for i, each := range holds[*id] {
			if each.Goroutine == own.Goroutine {
				at = i
			}
		}
		holds[*id] = slices.Delete(holds[*id], at, min(at+1, len(holds[*id])))
	})
	unlock()
}

type Mutex struct {
	mutex sync.Mutex
	id    int
}

func (m *Mutex) Lock()   { take(&m.id, m.mutex.Lock) }
func (m *Mutex) Unlock() { release(&m.id, m.mutex.Unlock) }

type RWMutex struct {
	mutex sync.RWMutex
	id    int
}

func (m *RWMutex) Lock()    { take(&m.id, m.mutex.Lock) }
func (m *RWMutex) Unlock()  { release(&m.id, m.mutex.Unlock) }
func (m *RWMutex) RLock()   { take(&m.id, m.mutex.RLock) }
func (m *RWMutex) RUnlock() { release(&m.id, m.mutex.RUnlock) }

type reader RWMutex

func (r *reader) Lock()   { take(&r.id, r.mutex.RLock) }
func (r *reader) Unlock() { release(&r.id, r.mutex.RUnlock) }

func (m *RWMutex) RLocker() Locker { return (*reader)(m) }

// Print writes, for each goroutine that waits, the holders of its lock.
func Print() {
	byWaiter := map[int][]hold{}
	record(new(int), func() {
		for goroutine, lock := range waiting {
			byWaiter[goroutine] = slices.Clone(holds[lock])
		}
	})
	text, _ := json.Marshal(byWaiter)
	fmt.Printf("\nHOLDERS %s\n", text)
}
