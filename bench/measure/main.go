// Command measure runs a program and prints its wall time in milliseconds and its peak memory in bytes.
// Node cannot ask for the resource usage of a child.
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

func main() {
	command := exec.Command(os.Args[1], os.Args[2:]...)
	start := time.Now()
	if err := command.Run(); err != nil {
		log.Fatal(err)
	}
	elapsed := time.Since(start)
	peak := command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	fmt.Println(elapsed.Seconds()*1000, peak)
}
