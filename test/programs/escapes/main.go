// Escapes allocates for every common reason, and writes its heap profile to the file that it is given.
package main

import (
	"io"
	"log"
	"os"
	"runtime"
	"runtime/pprof"
	"sync"

	"example.com/escapes/store"
)

func main() {
	runtime.MemProfileRate = 1
	shelf, box, h := new(store.Shelf), new(store.Box[point]), new(holder)
	m, c, group := map[int]*point{}, make(chan *point, 1), new(sync.WaitGroup)
	bytes := make([]byte, 100)
	for i := 0; i < 200; i++ {
		returned()
		method(io.Discard)
		argument(i)
		captured()
		started(group)
		global()
		field(h)
		inMap(m)
		sent(c)
		tooLarge()
		unknownSize(100 + i)
		selfPointing()
		throughCallee(shelf)
		inlined()
		inlinedOnStack()
		dynamic(func(*point) {})
		outlivesLoop()
		boxed(i)
		appended()
		mapGrowth()
		concatenated("a few words")
		converted(bytes)
		library("a b c d e f")
		indexed(numbers, 0)
		box.Hold(point{})
	}
	runtime.GC()
	file, err := os.Create(os.Args[1])
	if err == nil {
		err = pprof.Lookup("allocs").WriteTo(file, 0)
	}
	if err != nil {
		log.Fatal(err)
	}
}
