package main

import "sync"

type account struct{ mu sync.Mutex }

func (a *account) credit() {
	a.mu.Lock() // root: order
	a.mu.Unlock()
}

func (a *account) transfer(b *account, both *sync.WaitGroup) {
	a.mu.Lock() // held: order
	defer a.mu.Unlock()
	both.Done()
	both.Wait()
	b.credit()
}

type list[T any] struct{ guard sync.Mutex }

func (l *list[T]) lock() {
	l.guard.Lock() // held: twice root: twice
}
func (l *list[T]) unlock() { l.guard.Unlock() }
func (l *list[T]) size()   { l.lock(); l.unlock() }
func (l *list[T]) add() {
	l.lock()
	defer l.unlock()
	l.size()
}

type table struct{ sync.RWMutex }

func (t *table) get() {
	t.RLock() // root: reread
	t.RUnlock()
}

func (t *table) set() {
	t.Lock()
	t.Unlock()
}

func (t *table) walk() {
	t.RLock() // held: reread
	defer t.RUnlock()
	go t.set()
	pause()
	t.get()
}

type bus struct {
	mu     sync.Mutex
	events chan int
}

func (b *bus) run() {
	for range b.events {
		pause()
		b.mu.Lock()
		b.mu.Unlock()
	}
}

func (b *bus) emit() {
	b.mu.Lock() // held: send
	defer b.mu.Unlock()
	b.events <- 1 // root: send
}

type manager struct{ mu sync.Mutex }

func (m *manager) touch() { m.mu.Lock(); m.mu.Unlock() }
func (m *manager) reload() {
	m.mu.Lock() // held: wait
	defer m.mu.Unlock()
	var group sync.WaitGroup
	group.Go(func() { m.touch() })
	group.Wait() // root: wait
}

type store struct{ mu sync.Mutex }

func (s *store) remove(isThere bool) {
	s.mu.Lock() // held: return
	if !isThere {
		return
	}
	s.mu.Unlock()
}

func (s *store) read() {
	s.mu.Lock() // root: return
	defer s.mu.Unlock()
}

type shard struct {
	mu     sync.Mutex
	counts map[int]int
}

func (s *shard) count() {
	defer func() { recover() }()
	s.mu.Lock() // held: panic root: panic
	s.counts[1]++
	s.mu.Unlock()
}

func (s *shard) export() {
	s.mu.Lock()
	defer s.mu.Unlock()
	<-never
}

func ask() {
	answer := make(chan int)
	go func() {
		answer <- 1 // root: abandoned
	}()
	select {
	case <-never:
		<-answer
	default:
	}
}

func consume(rows chan int) {
	for range rows { // root: unclosed
	}
}

func produce(fails bool) {
	rows := make(chan int)
	go consume(rows)
	if !fails {
		close(rows)
	}
}

func init() {
	scenarios["order"] = func() {
		a, b, both := new(account), new(account), new(sync.WaitGroup)
		both.Add(2)
		go a.transfer(b, both)
		go b.transfer(a, both)
		pause()
		go a.credit()
	}
	scenarios["twice"] = func() { go new(list[int]).add() }
	scenarios["reread"] = func() { go new(table).walk() }
	scenarios["send"] = func() {
		b := &bus{events: make(chan int)}
		go b.run()
		go func() { b.emit(); b.emit() }()
	}
	scenarios["wait"] = func() { go new(manager).reload() }
	scenarios["return"] = func() {
		s := new(store)
		s.remove(false)
		go s.read()
	}
	scenarios["panic"] = func() {
		s := new(shard)
		s.count()
		go s.count()
	}
	scenarios["panic beside another"] = func() {
		go new(shard).export()
		scenarios["panic"]()
	}
	scenarios["abandoned"] = ask
	scenarios["unclosed"] = func() { produce(true) }
}
