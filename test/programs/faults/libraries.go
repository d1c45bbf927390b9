package main

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
)

var (
	compiled = regexp.MustCompile(`^[a-z]+-\d{4}$`)
	document = []byte(`{"id":7,"name":"kettle","tags":["a","b","c"],"size":{"width":3,"height":4}}`)
	body     = make([]byte, 300<<10)
)

type product struct {
	ID   int
	Name string
	Tags []string
	Size struct{ Width, Height int }
}

func matchesUsersPattern(pattern string) bool {
	return regexp.MustCompile(pattern).MatchString("order-1234")
}

func init() {
	add("regexp-compile: each call", func() {
		sink = regexp.MustCompile(`^[a-z]+-\d{4}$`).MatchString("order-1234") // fault: regexp-compile: each call
		work(4)
	})
	add("regexp-compile: fixed", func() {
		sink = compiled.MatchString("order-1234")
		work(4)
	})
	add("regexp-compile: varying patterns", func() { matchesUsersPattern("order-" + strconv.Itoa(count)); work(4) })

	add("regexp-compile: a pattern from a request", func() {
		query := product{Name: "order-" + strconv.Itoa(count)}
		sink = regexp.MustCompile(query.Name).MatchString("order-1234")
		work(4)
	})

	add("compressor-churn: each message", func() {
		packer := gzip.NewWriter(io.Discard)
		packer.Write(document) // fault: compressor-churn: each message
		packer.Close()
	})
	reused := gzip.NewWriter(io.Discard)
	add("compressor-churn: fixed", func() {
		reused.Reset(io.Discard)
		reused.Write(document)
		reused.Close()
	})

	add("json-hot: untyped", func() {
		var value any
		check(json.Unmarshal(document, &value)) // fault: json-hot: untyped
		work(4)
	})
	add("json-hot: typed, as part of the job", func() {
		var value product
		check(json.Unmarshal(document, &value))
		work(12)
	})

	add("read-all: large bodies", func() {
		count += len(must(io.ReadAll(bytes.NewReader(body)))) // fault: read-all: large bodies
		work(50)
	})
	add("read-all: fixed", func() { must(io.Copy(io.Discard, bytes.NewReader(body))); work(50) })
	add("read-all: small bodies", func() { count += len(must(io.ReadAll(bytes.NewReader(document)))); work(2) })

	add("hot-formatting: keys", func() {
		for i := 0; i < 20; i++ {
			count += len(fmt.Sprintf("user:%d:order:%d", count, i)) // fault: hot-formatting: keys
		}
		work(2)
	})
	add("hot-formatting: output is the job", func() { fmt.Fprintf(io.Discard, "user %d\n", 7) })

	add("pool-misuse: by value", func() {
		for i := 0; i < 100; i++ {
			buffer := slicePool.Get().([]byte)
			slicePool.Put(buffer[:0]) // fault: pool-misuse: by value
		}
		work(1)
	})
	add("pool-misuse: fixed", func() {
		for i := 0; i < 100; i++ {
			buffer := bufferPool.Get().(*bytes.Buffer)
			bufferPool.Put(buffer)
		}
		work(1)
	})
	addFiles()
	addConnections()
}

var (
	slicePool  = sync.Pool{New: func() any { return make([]byte, 0, 64) }}
	bufferPool = sync.Pool{New: func() any { return new(bytes.Buffer) }}
)

func writeLines(to io.Writer) {
	for i := 0; i < 200; i++ {
		fmt.Fprintln(to, "line") // fault: small-syscalls: writes
	}
}

func addFiles() {
	null := must(os.OpenFile(os.DevNull, os.O_WRONLY, 0))
	add("small-syscalls: writes", func() { writeLines(null); work(10) })
	buffered := bufio.NewWriterSize(null, 256)
	add("small-syscalls: fixed", func() { writeLines(buffered); work(10) })

	add("small-syscalls: large chunks", func() {
		for i := 0; i < 200; i++ {
			null.Write(body)
		}
	})

	tree := filepath.Join(runtime.GOROOT(), "src", "go")
	add("small-syscalls: Walk", func() {
		check(filepath.Walk(tree, func(string, fs.FileInfo, error) error { return nil })) // fault: small-syscalls: Walk
	})
	add("small-syscalls: WalkDir", func() {
		check(filepath.WalkDir(tree, func(string, fs.DirEntry, error) error { return nil }))
	})
}

func addConnections() {
	calling := func(keepsAlive bool) func() func() {
		return func() func() {
			server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				io.Copy(w, strings.NewReader("ok"))
			}))
			client := server.Client()
			client.Transport.(*http.Transport).DisableKeepAlives = !keepsAlive // fault without a line: connection-churn: no keep-alive
			return func() {
				response := must(client.Get(server.URL))
				io.Copy(io.Discard, response.Body)
				response.Body.Close()
			}
		}
	}
	scenarios["connection-churn: no keep-alive"] = calling(false)
	scenarios["connection-churn: fixed"] = calling(true)
}
