package main

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

const size = 4

// A comment "blames: NAME" marks the line that a scenario's finding must name.
var scenarios = map[string]http.HandlerFunc{
	"lost-slots":  leakyExporter().export,
	"busy-slots":  (&exporter{slots: make(chan struct{}, size)}).export,
	"nested-pool": outsideTransaction,
	"lost-pool":   withoutRollback,
	"busy-pool":   insideTransaction,
	"busy-lock":   locking,
}

var (
	db   = openDatabase()
	lock sync.Mutex
	turn atomic.Int32
)

type exporter struct{ slots chan struct{} }

// leakyExporter has had an invalid request for each of its slots.
func leakyExporter() *exporter {
	e := &exporter{slots: make(chan struct{}, size)}
	for range size {
		e.export(nil, &http.Request{})
	}
	return e
}

func (e *exporter) export(_ http.ResponseWriter, r *http.Request) {
	select { // blames: lost-slots
	case e.slots <- struct{}{}:
	case <-r.Context().Done():
		return
	}
	if r.URL == nil {
		return
	}
	backend()
	<-e.slots
}

func outsideTransaction(_ http.ResponseWriter, r *http.Request) {
	tx, err := db.BeginTx(r.Context(), nil)
	if err != nil {
		return
	}
	defer tx.Rollback()
	awaitFullPool()
	db.ExecContext(r.Context(), "") // blames: nested-pool
}

func insideTransaction(_ http.ResponseWriter, r *http.Request) {
	tx, err := db.BeginTx(r.Context(), nil)
	if err != nil {
		return
	}
	defer tx.Rollback()
	backend()
	tx.ExecContext(r.Context(), "")
}

// loseTransactions stands for earlier requests that returned without a Rollback.
var loseTransactions = sync.OnceFunc(func() {
	for range size {
		db.Begin()
	}
})

// Most requests wait at a line that opens no transaction.
func withoutRollback(_ http.ResponseWriter, r *http.Request) {
	loseTransactions()
	if turn.Add(1)%3 > 0 {
		db.ExecContext(r.Context(), "")
		return
	}
	db.BeginTx(r.Context(), nil) // blames: lost-pool
}

func locking(http.ResponseWriter, *http.Request) {
	lock.Lock()
	defer lock.Unlock()
	backend()
}

// awaitFullPool brings about at once what load does sooner or later.
func awaitFullPool() {
	for isSlow.Load() && db.Stats().InUse < size {
		time.Sleep(time.Millisecond)
	}
}

type database struct{}

func (database) Open(string) (driver.Conn, error)    { return database{}, nil }
func (database) Begin() (driver.Tx, error)           { return database{}, nil }
func (database) Prepare(string) (driver.Stmt, error) { return nil, errors.ErrUnsupported }
func (database) Close() error                        { return nil }
func (database) Commit() error                       { return nil }
func (database) Rollback() error                     { return nil }

func openDatabase() *sql.DB {
	sql.Register("empty", database{})
	db, err := sql.Open("empty", "")
	check(err)
	db.SetMaxOpenConns(size)
	return db
}
