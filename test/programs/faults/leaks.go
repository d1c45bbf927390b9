package main

import (
	"database/sql"
	"net"
	"net/http"
	"time"
)

// The peer answers from one goroutine, and keeps each connection open as another process would.
func quietPeer() string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() {
		var open []net.Conn
		request := make([]byte, 1024)
		for {
			connection := must(listener.Accept())
			connection.Read(request)
			connection.Write([]byte("HTTP/1.1 204 No Content\r\n\r\n"))
			open = append(open, connection)
		}
	}()
	return "http://" + listener.Addr().String()
}

func transportForEachCall(closes bool) func() func() {
	return func() func() {
		url := quietPeer()
		return func() {
			transport := new(http.Transport) // fault without a line: client-leak: a Transport for each call
			fetch(&http.Client{Transport: transport}, url, true)
			if closes {
				transport.CloseIdleConnections()
			}
			time.Sleep(20 * time.Millisecond)
		}
	}
}

func databaseForEachTask(closes bool) {
	db := must(sql.Open(sql.Drivers()[0], "")) // fault without a line: client-leak: a DB for each task
	if closes {
		db.Close()
	}
	time.Sleep(20 * time.Millisecond)
}

var tickers []*time.Ticker

func poll(stops bool) {
	for i := 0; i < 500; i++ {
		ticker := time.NewTicker(time.Hour) // fault: ticker-leak: never stopped
		if stops {
			ticker.Stop()
		} else {
			tickers = append(tickers, ticker)
		}
	}
	pause()
}

func init() {
	scenarios["client-leak: a Transport for each call"] = transportForEachCall(false)
	scenarios["client-leak: its connections are closed"] = transportForEachCall(true)
	add("client-leak: a DB for each task", func() { databaseForEachTask(false) })
	add("client-leak: fixed", func() { databaseForEachTask(true) })

	add("ticker-leak: never stopped", func() { poll(false) })
	add("ticker-leak: stopped", func() { poll(true) })
}
