// Command orders is a small orders API that runs under its own load.
// Its faults can be switched on and off, which makes it something to profile.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	_ "net/http/pprof"
	"os"
	"runtime"

	"example.com/orders/api"
	"example.com/orders/faults"
	"example.com/orders/load"
)

func main() {
	addr := flag.String("addr", "127.0.0.1:6060", "address of the API and of /debug/pprof/")
	enabled := flag.String("faults", "all", "faults to start with: all, none, or some of "+faults.Names())
	rate := flag.Int("rate", 300, "requests a second that the service sends itself")
	tied := flag.Bool("exit-with-stdin", false, "exit when standard input closes")
	flag.Parse()

	if err := faults.Set(*enabled); err != nil {
		log.Fatal(err)
	}
	runtime.SetBlockProfileRate(10_000)
	runtime.SetMutexProfileFraction(2)

	listener, err := net.Listen("tcp", *addr)
	if err != nil {
		log.Fatal(err)
	}
	api.NewServer().Register(http.DefaultServeMux)
	http.HandleFunc("/admin/faults", faults.Handle)
	fmt.Printf("listening on %s\n", listener.Addr())

	if *tied {
		go exitWithStdin()
	}
	load.Start("http://"+listener.Addr().String(), *rate)
	log.Fatal(http.Serve(listener, nil))
}

func exitWithStdin() {
	_, _ = io.Copy(io.Discard, os.Stdin)
	os.Exit(0)
}
