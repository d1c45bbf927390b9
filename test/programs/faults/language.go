package main

import (
	"bytes"
	"io"
	"runtime"
	"strings"
)

var (
	words  = strings.Fields(strings.Repeat("Alpha Beta Gamma Delta ", 60))
	header = strings.Repeat("Content-Type", 8)
	text   string
)

type sample struct{ time, value, weight float64 }

//go:noinline
func record(value any) { sink = value }

//go:noinline
func send(to io.Writer) {
	var frame [2048]byte // fault: hot-escape: an interface method
	to.Write(frame[:])
}

//go:noinline
func sendWith(to io.Writer, frame []byte) { to.Write(frame) }

//go:noinline
func scratch(size int) []byte {
	return bytes.Repeat(block[:1], size) // fault: short-lived-allocation: through a library
}

func init() {
	addStrings()
	addGrowth()
	addCollector()

	add("interface-boxing: structs", func() {
		for i := 0; i < 200; i++ {
			record(sample{float64(i), 1, 2}) // fault: interface-boxing: structs
		}
		work(1)
	})
	kept := new(sample)
	add("interface-boxing: pointers and small integers", func() {
		for i := 0; i < 200; i++ {
			record(kept)
			record(i)
		}
		work(1)
	})

	add("hot-escape: an interface method", func() { send(io.Discard); work(2) })
	add("hot-escape: fixed", func() { sendWith(io.Discard, block); work(2) })
	add("short-lived-allocation: through a library", func() { count += len(scratch(8000)); work(20) })
	add("short-lived-allocation: a trickle", func() { count += len(scratch(16)); work(200) })

	quiet, closed, busy := make(chan int), make(chan int), make(chan int, 1)
	close(closed)
	add("busy-select: default", func() {
		for i := 0; i < 1e5; i++ {
			select {
			case <-quiet: // fault: busy-select: default
			default:
			}
		}
	})
	add("busy-select: closed channel", func() {
		for i := 0; i < 1e5; i++ {
			select { // fault: busy-select: closed channel
			case <-closed:
			case <-quiet:
			}
		}
	})
	add("busy-select: work on each turn", func() {
		for i := 0; i < 100; i++ {
			select {
			case <-busy:
			default:
				work(1)
			}
		}
	})
}

func addStrings() {
	add("string-concat: in a loop", func() {
		text = ""
		for _, word := range words {
			text += word // fault: string-concat: in a loop
		}
		work(20)
	})
	add("string-concat: fixed", func() {
		var builder strings.Builder
		builder.Grow(1200)
		for _, word := range words {
			builder.WriteString(word)
		}
		count += builder.Len()
		work(1000)
	})
	add("string-concat: a new string on each turn", func() {
		for _, name := range []string{header[:10], header[:40], header[:60], header} {
			name += ".json"
			text = name
		}
	})
	add("string-concat: one sum", func() { text = header + words[count&1]; work(1) })

	add("string-copy: to a string", func() {
		text = string(block) // fault: string-copy: to a string
		work(1)
	})
	add("string-copy: ToLower to compare", func() {
		if strings.ToLower(header) == "accept" { // fault: string-copy: ToLower to compare
			count++
		}
	})
	add("string-copy: fixed", func() { sink = strings.EqualFold(header, "accept") })
	add("string-copy: a clone", func() { text = strings.Clone(header); work(1) })
}

func addGrowth() {
	add("slice-map-growth: append", func() {
		var numbers []int
		for i := 0; i < 5000; i++ {
			numbers = append(numbers, i) // fault: slice-map-growth: append
		}
		count += len(numbers)
		work(10)
	})
	add("slice-map-growth: map", func() {
		seen := map[int]int{}
		for i := 0; i < 5000; i++ {
			seen[i] = i // fault: slice-map-growth: map
		}
		count += len(seen)
	})
	add("slice-map-growth: presized", func() {
		seen, numbers := make(map[int]int, 5000), make([]int, 0, 50000)
		for i := 0; i < 5000; i++ {
			seen[i] = i
			numbers = append(numbers, i)
		}
		count += len(seen) + len(numbers)
	})
}

type node struct{ left, right *node }

// Its garbage comes from many lines, none of which is most of it.
func tree(depth int) *node {
	if depth == 0 {
		return nil
	}
	a := &node{}
	b := &node{a, nil}
	c := &node{b, nil}
	d := &node{c, nil}
	e := &node{d, tree(depth - 1)}
	return &node{e, tree(depth - 1)} // fault without a line: gc-pressure: many small objects
}

func addCollector() {
	add("gc-pressure: many small objects", func() { sink = tree(12) })
	add("gc-pressure: a small share", func() { sink = tree(4); work(200) })
	scenarios["gc-pressure: forced"] = func() func() {
		sink = tree(15)
		return func() {
			runtime.GC() // fault: gc-pressure: forced
			work(100)
		}
	}
}
