package main

import (
	"fmt"
	"io"
	"strings"
	"sync"

	"example.com/escapes/store"
)

// Each function has one cause. "site" marks the line that a profile blames, and "reason" the line that makes it escape.

type point struct{ x, y, z int }

var (
	lastItem *store.Item
	anything any
	callback func() int
	text     string
	numbers  []int
)

//go:noinline
func returned() *point {
	p := point{1, 2, 3} // site: returned
	return &p           // reason: returned
}

//go:noinline
func method(w io.Writer) {
	var buf [512]byte // site: method
	buf[0] = 'x'
	w.Write(buf[:1]) // reason: method
}

//go:noinline
func argument(n int) {
	p := point{n, n, n}
	fmt.Fprint(io.Discard, p) // site: argument, reason: argument
}

//go:noinline
func captured() {
	count := [8]int{}       // site: captured
	callback = func() int { // site: closure, reason: closure
		count[0]++ // reason: captured
		return count[0]
	}
}

//go:noinline
func started(group *sync.WaitGroup) {
	sum := [8]int{} // site: started
	group.Add(1)
	go func() {
		sum[0]++ // reason: started
		group.Done()
	}()
	group.Wait()
}

//go:noinline
func global() {
	item := store.Item{} // site: global
	lastItem = &item     // reason: global
}

type holder struct{ p *point }

//go:noinline
func field(h *holder) {
	p := point{} // site: field
	h.p = &p     // reason: field
}

//go:noinline
func inMap(m map[int]*point) {
	p := point{} // site: map
	m[0] = &p    // reason: map
}

//go:noinline
func sent(c chan *point) {
	p := point{} // site: sent
	c <- &p      // reason: sent
	<-c
}

//go:noinline
func tooLarge() byte {
	buf := make([]byte, 1<<17) // site: large, reason: large
	return buf[7]
}

//go:noinline
func unknownSize(n int) byte {
	buf := make([]byte, n) // site: size, reason: size
	return buf[7]
}

type buffer struct {
	window []byte
	space  [64]byte
}

//go:noinline
func (b *buffer) reset() {
	b.window = b.space[:0] // reason: self
}

//go:noinline
func selfPointing() int {
	var b buffer // site: self
	b.reset()
	return len(b.window)
}

//go:noinline
func throughCallee(shelf *store.Shelf) {
	var item store.Item // site: callee
	shelf.Put(&item)
}

//go:noinline
func inlined() {
	lastItem = store.NewItem() // reason: inlined
}

//go:noinline
func inlinedOnStack() byte {
	return store.NewItem().Data[0]
}

//go:noinline
func dynamic(visit func(*point)) {
	p := point{} // site: dynamic
	visit(&p)    // reason: dynamic
}

//go:noinline
func outlivesLoop() int {
	var last *point
	for i := 0; i < 2; i++ {
		p := point{i, i, i} // site: loop
		last = &p           // reason: loop
	}
	return last.x
}

//go:noinline
func boxed(n int) {
	anything = point{n, n, n} // site: boxed, reason: boxed
}

//go:noinline
func appended() {
	numbers = nil
	for i := 0; i < 40; i++ {
		numbers = append(numbers, i) // site: append
	}
}

//go:noinline
func mapGrowth() int {
	seen := map[int]int{}
	for i := 0; i < 40; i++ {
		seen[i] = i // site: growth
	}
	return len(seen)
}

//go:noinline
func concatenated(word string) {
	text = ""
	for i := 0; i < 9; i++ {
		text += word // site: concatenation
	}
}

//go:noinline
func converted(b []byte) {
	text = string(b) // site: conversion
}

//go:noinline
func library(line string) int {
	return len(strings.Split(line, " ")) // site: library
}

//go:noinline
func indexed(values []int, i int) int {
	return values[i] + tangled(i) // bounds check, and a call that is not inlined
}

func tangled(n int) int {
	for i := 0; i < n; i++ {
		fmt.Sprint(n, i)
		fmt.Sprint(i, n)
	}
	return n
}
