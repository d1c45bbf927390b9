export const HELP = `profdesk is a workbench for Go profiles and goroutine dumps.

Usage:
  profdesk [SOURCE...]                    open the window, or a browser where it cannot start
  profdesk -http=[HOST]:PORT [SOURCE...]  serve the workbench to a browser; port 0 picks one
  profdesk -top [flags] SOURCE            print pprof's table of flat and cum

A SOURCE is a file, a folder, - for standard input, a URL or host:port.

Workbench:
  -no_browser          print the address, and do not open it
  -source_path=DIRS    folders of source, separated as in PATH; the working directory is always one

Reports:
  -top, -text          the table, exactly as go tool pprof prints it
  -json                the same as JSON, in the profile's own unit
  -cum, -flat          the order of rows (default -flat)
  -nodecount=N         show at most N rows
  -nodefraction=F      hide rows whose cum is under F of the total (default 0.005)
  -symbolize=none      keep function names exactly as recorded

Either:
  -sample_index=T      the sample type, by name or number. Shorthands: -inuse_space, -inuse_objects,
                       -alloc_space, -alloc_objects, -contentions, -total_delay, -mean_delay
  -seconds=N           how long to profile a URL for
  -help, -version

Examples:
  profdesk localhost:6060
  profdesk -source_path=$HOME/src/shop heap.pb.gz goroutines.txt
  profdesk -top -alloc_space -nodecount=20 heap.pb.gz
  profdesk -top -seconds=5 localhost:6060

Exit status: 0 done, 2 bad usage or input.
`
