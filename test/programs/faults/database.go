package main

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"io"
	"time"
)

// table is a driver whose queries give as many rows as their argument says.
type table struct{ left int64 }

func (table) Open(string) (driver.Conn, error)    { return table{}, nil }
func (table) Prepare(string) (driver.Stmt, error) { return nil, driver.ErrSkip }
func (table) Begin() (driver.Tx, error)           { return nil, driver.ErrSkip }
func (table) Close() error                        { return nil }
func (table) Columns() []string                   { return columns }
func (table) QueryContext(_ context.Context, _ string, args []driver.NamedValue) (driver.Rows, error) {
	return &table{args[0].Value.(int64)}, nil
}

var (
	columns              = []string{"name"}
	cell    driver.Value = make([]byte, 200)
)

func (t *table) Next(into []driver.Value) error {
	if t.left--; t.left < 0 {
		return io.EOF
	}
	into[0] = cell
	return nil
}

func scanUntyped(db *sql.DB) {
	rows := must(db.Query("select", 500))
	var value any
	for rows.Next() {
		check(rows.Scan(&value)) // fault: sql-per-row: into any
	}
}

func scanRaw(db *sql.DB) {
	rows := must(db.Query("select", 500))
	var value sql.RawBytes
	for rows.Next() {
		check(rows.Scan(&value))
	}
}

func queryEach(db *sql.DB) {
	for i := 0; i < 50; i++ {
		rows := must(db.Query("select", 1)) // fault: sql-per-row: a query in a loop
		rows.Close()
	}
}

func firstRow(db *sql.DB, closes bool) {
	rows := must(db.Query("select", 5)) // fault: sql-pool: rows left open
	if rows.Next(); closes {
		rows.Close()
	}
}

func init() {
	sql.Register("table", table{})
	with := func(name string, step func(*sql.DB)) {
		scenarios[name] = func() func() {
			db := must(sql.Open("table", ""))
			db.SetMaxOpenConns(4)
			return func() { step(db) }
		}
	}
	with("sql-per-row: into any", func(db *sql.DB) { scanUntyped(db); work(50) })
	with("sql-per-row: a query in a loop", func(db *sql.DB) { queryEach(db); work(50) })
	with("sql-per-row: fixed", func(db *sql.DB) { scanRaw(db); work(500) })
	with("sql-pool: rows left open", func(db *sql.DB) { go firstRow(db, false); time.Sleep(20 * time.Millisecond) })
	with("sql-pool: fixed", func(db *sql.DB) { go firstRow(db, true); time.Sleep(20 * time.Millisecond) })
}
