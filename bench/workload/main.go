// Command workload does a fixed amount of work and writes cpu and heap profiles of it into a folder.
package main

import (
	"crypto/sha512"
	"encoding/json"
	"flag"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"sort"
)

var sink any

//go:noinline
func sign(rounds int) {
	for i := 0; i < rounds; i++ {
		page := make([]byte, 32<<10)
		sum := sha512.Sum512(page)
		sink = append(page[:0], sum[:]...)
	}
}

//go:noinline
func encode() {
	var tree any
	text, _ := json.Marshal(map[string]any{"id": 7, "items": make([]string, 300), "total": 12.5})
	_ = json.Unmarshal(text, &tree)
	sink = tree
}

//go:noinline
func rank() {
	scores := make([]int, 3000)
	for i := range scores {
		scores[i] = i * 7919 % 3001
	}
	sort.Ints(scores)
	sink = scores
}

func main() {
	requests := flag.Int("requests", 6500, "how much work to do")
	rounds := flag.Int("rounds", 50, "rounds of signing in each request")
	flag.Parse()
	create := func(name string) *os.File {
		file, err := os.Create(filepath.Join(flag.Arg(0), name))
		if err != nil {
			log.Fatal(err)
		}
		return file
	}
	// A live heap keeps the collector from running all the time.
	ballast := make([]byte, 64<<20)

	if err := pprof.StartCPUProfile(create("cpu")); err != nil {
		log.Fatal(err)
	}
	for i := 0; i < *requests; i++ {
		sign(*rounds)
		encode()
		rank()
	}
	pprof.StopCPUProfile()
	runtime.GC()
	if err := pprof.Lookup("allocs").WriteTo(create("heap"), 0); err != nil {
		log.Fatal(err)
	}
	runtime.KeepAlive(ballast)
}
