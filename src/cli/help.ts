import { ACCESS_HELP } from './access'

export const HELP = `profdesk is a workbench for Go profiles and goroutine dumps.

Usage:
  profdesk [flags] [SOURCE...]            open the window, or a browser where it cannot start
  profdesk -http=[HOST]:PORT [SOURCE...]  serve the workbench to a browser; port 0 picks one
  profdesk REPORT [flags] SOURCE...       print one of pprof's reports; several sources are merged
  profdesk compare [flags] BASE NEW       tell change from noise; a folder is repeated runs
  profdesk goroutines [flags] SOURCE...   say which goroutines leak, and why
  profdesk capture [flags] TARGET...      save everything from services, once or on an interval
  profdesk report [flags] SOURCE...       write one HTML or Markdown file for people with no profdesk
  profdesk findings [flags] SOURCE...     the few things that an experienced Go engineer would point at
  profdesk holders [flags] [BINARY] DUMP  say who holds the memory in a heap dump or a core
  profdesk trace [flags] TRACE            say where the time in an execution trace went, and why requests were slow
  profdesk bench [flags] FILE...          compare go test -bench results, as benchstat does
  profdesk explain [flags] PROFILE        the compiler's reasons for the lines that allocate most
  profdesk check [flags] [PACKAGE...]     verify gcassert, go-escape-lint, lem and checkescape comments
Each command has a -help of its own.

A SOURCE is a file, a folder, a zip or tar, - for standard input, a URL, host:port, or a range of a fleet:
  'pyroscope+http://HOST:4040?type=cpu&query={service_name="orders"}&from=now-1h&to=now'
From a bundle or a folder of several kinds, a sample type picks its captures: the latest heap of each process, or all CPU.
A Go binary may come first. It names bare addresses, and is never run.

Reports:
  -top, -text          flat and cum of each function
  -tree, -peek=RE      callers and callees of every function, or of those that match
  -list=RE             the source of matching functions
  -disasm=RE           their machine code, from the binary
  -traces, -raw        every sample
  -tags                the share of each label's values
  -dot, -svg           the call graph
  -proto, -folded      the filtered profile, as a profile or as folded stacks
  -json                the report as JSON, in the profile's own unit
  -output=FILE         write there, not to standard output
  -symbolize=MODE      none keeps names exactly as recorded; also local, remote and force
  -wait=KIND           the profile to make of an execution trace: net, sync, syscall, sched, or cpu for its CPU samples
  -during=FROM,TO      only this range of a trace, such as 1.2s,1.5s

Filters, as Go regexps:
  -focus, -ignore      keep or drop the samples with a matching frame
  -hide, -show         remove matching frames, or all others
  -show_from, -prune_from   start or end stacks at a match
  -tagfocus, -tagignore     the same by label: route=list, bytes=4kb:1mb
  -tagshow, -taghide   keep or remove labels by key
  -tagroot, -tagleaf   make frames of these label keys
  -and_focus=RE        narrow further; may be repeated. Also -and_show_from, -and_tagfocus and -and_tagignore
  -relative_percentages     percentages of what the filters leave
  -my_code             charge library and runtime cost to your calling line
  -main_module=PATHS   the modules that are your code, with commas between (default: inferred)
  -collapse_recursion  show repeated calls once

Rows and values:
  -functions, -filefunctions, -files, -lines, -addresses, -packages   what a row is
  -noinlines           charge inlined code to its caller
  -sample_index=T      the sample type, by name or number. Shorthands: -inuse_space, -inuse_objects,
                       -alloc_space, -alloc_objects, -contentions, -total_delay, -mean_delay
  -inuse=absolute      read a period's in-use columns as Datadog writes them, and not as a change
  -mean, -unit=U       divide by the first sample type; show values in one unit
  -cum, -flat          the order of rows (default -flat)
  -nodecount=N, -nodefraction=F, -edgefraction=F   trimming (fractions 0.005 and 0.001)
  -base=SOURCE, -diff_base=SOURCE, -normalize      subtract, exactly as pprof does
  -trim_path=PREFIX    cut this from file names

${ACCESS_HELP}

Other:
  -source_path=DIRS    folders of source, separated as in PATH; the working directory is always one
  -revision=COMMIT     read those folders as git has them there, not the work tree
  -download_source     with -list, fetch missing source with go mod download
  -source_version=MODULE@VERSION   a version that the profile does not record; go@1.25.3 is the standard library
  -seconds=N           how long to profile a URL for
  -no_browser          print the address, and do not open it
  -help, -version

Examples:
  profdesk localhost:6060
  profdesk -top -alloc_space -my_code heap.pb.gz
  profdesk -list='Receipts..Put' -source_path=$HOME/src/shop heap.pb.gz
  profdesk compare -fail_above=10 before.pb.gz after.pb.gz

Exit status: 0 done, 1 a threshold was passed, 2 bad usage or input.
`

export const COMPARE_HELP = `profdesk compare tells change from noise between two profiles, two folders of repeated runs, or
two whole incidents.

Usage:
  profdesk compare [flags] BASE NEW
  profdesk compare [flags] INCIDENT    across its restart, or its baseline and spike

Bundles, folders of several kinds and services are compared as whole incidents, unless a flag such
as -sample_index or -focus asks for a table of functions.

Flags:
  -by=B                value, rate or share (default rate where both have a duration, else value)
  -ops=BASE,NEW        per operation, from these counts
  -fail_above=PCT      exit 1 if the total or a row rose significantly, by more than PCT percent
  -sample_index=T      the sample type, by name or number
  -cum                 order rows by their change in cum
  -filter=TEXT         list only the rows that match
  -only=WHICH          list only the rows that are worse, better, new or gone
  -nodecount=N         print this many rows (default 25, and all with -json); 0 prints all
  -source_path=OLD,NEW with -lines, match lines by the source of both builds
  -process=BASE[,NEW]  which process of an incident (default: the one with the most captures)
  -json                the report as JSON
  -output=FILE         write there; for incidents, FILE.html or FILE.md gives a page
The filters and granularities of profdesk -help apply too.

${ACCESS_HELP}

Examples:
  profdesk compare before.pb.gz after.pb.gz
  profdesk compare -alloc_space -by=share -my_code before.pb.gz after.pb.gz
  profdesk compare -fail_above=10 runs/before runs/after
  profdesk compare -output=change.md before.zip after.zip
`

export const GOROUTINES_HELP = `profdesk goroutines groups the goroutines of dumps, and says which leak and why.

Usage:
  profdesk goroutines [flags] SOURCE...

A SOURCE is a debug=2 dump, a panic, a log that holds any, or a goroutine or goroutineleak profile:
a file, a folder, a zip or tar, - for standard input, a URL or host:port. Files named one by one are
one process, oldest first. In a folder or an archive, the paths tell the processes.

Flags:
  -replicas            each file is another process: show the outlier, never growth
  -by=B                stack (default), line, creator, state, label, label:KEY, or tree for who started whom
  -search=TEXT         keep goroutines with this text or Go regexp in a function, file, state or label
  -state=STATE, -min_wait=MINUTES, -label=KEY[=VALUE], -package=PATH   keep those that match
  -source_path=DIRS    read the source there, to see which locks are held (default: this folder)
  -full                print reasons and stacks for groups that are ok too
  -nodecount=N         print this many groups (default 40, and all with -json); 0 prints all
  -json                the report as JSON
  -output=FILE         write there, not to standard output

${ACCESS_HELP}

Examples:
  kubectl logs api-0 --previous | profdesk goroutines -
  profdesk goroutines 10am.txt 11am.txt noon.txt
  profdesk goroutines -replicas api-*.txt
  profdesk goroutines -by=line -min_wait=5 'localhost:6060/debug/pprof/goroutine?debug=2'
`

export const CAPTURE_HELP = `profdesk capture saves heap, goroutines, CPU, block, mutex and memory statistics as a bundle.

Usage:
  profdesk capture [flags] -output=BUNDLE.zip TARGET...

A TARGET is host:port or the URL of a pprof index. After Ctrl-C the bundle is still written.

Each round:
  -seconds=N           of CPU (default 10, or half of a shorter -every); 0 takes none
  -deltas              also what heap, block and mutex gained in those seconds
  -gc                  force a collection before each heap profile, so that it has no garbage; that costs
                       the service CPU in proportion to its heap, and two brief pauses
  -trace=SECONDS       also an execution trace
  -dump                a full dump even of more than 10,000 goroutines, which stops the service meanwhile

Recording:
  -every=DURATION      repeat, until Ctrl-C: 30s, 5m, 1h
  -count=N             stop after N rounds
  -budget=SIZE         thin rounds out beyond this (default 1GB)
  -heap_above=SIZE, -goroutines_above=N   take an extra round when this is passed

The bundle:
  -name=TEXT           name the incident
  -source              add the source that the profiles point at; -source_path=DIRS says where, and implies it
  -download_source, -source_version=MODULE@VERSION   fetch the hot lines' source with go mod download, and add it
  -cmdline             add each service's command line
  -labels=false        leave the values of labels out

${ACCESS_HELP}

Examples:
  profdesk capture -output=before-restart.zip localhost:6060
  profdesk capture -every=1m -heap_above=1.5GB -source -output=leak.zip api-0:6060 api-1:6060
`

export const REPORT_HELP = `profdesk report writes an incident as one HTML file, or as Markdown for a ticket.

Usage:
  profdesk report [flags] -output=FILE.html|FILE.md SOURCE...

A SOURCE is a bundle, a file, a folder, an archive or an address. With no -output, Markdown is printed.

Flags:
  -name=TEXT           the title
  -source_path=DIRS    folders of source; the working directory is always one
  -download_source, -source_version=MODULE@VERSION   fetch the hot lines' source with go mod download
  -main_module=PATHS   the modules that are your code (default: inferred)
  -source=false, -labels=false, -notes=false   leave these out
  -cmdline, -logs      add command lines, and every line of a crash's message
  -seconds=N           of CPU, from an address (default 10)

${ACCESS_HELP}

Examples:
  profdesk report -output=leak.html leak.zip
  profdesk report -output=ticket.md heap.pb.gz goroutines.txt
`

const GO_HELP = `  -C=DIR               the checkout (default: the working directory)
  -tags=LIST           build tags. GOOS, GOARCH, GOFLAGS and go.work apply as usual
  -json                the result as JSON
  -output=FILE         write there, not to standard output`

export const EXPLAIN_HELP = `profdesk explain gives the compiler's reasons for the lines that allocate most.

Usage:
  profdesk explain [flags] PROFILE        run your go on the packages that a heap profile shows to be hot
  profdesk explain [flags] PACKAGE...     every escape, inlining and bounds check, with no profile

Flags:
  -sample_index=T      alloc_space (default), alloc_objects, inuse_space or inuse_objects; each is a flag too
  -my_code             charge what libraries allocate to your calling line
  -focus=RE, -ignore=RE   keep or drop the samples with a matching frame
  -nodecount=N         explain this many lines (default 10, and 40 with -json); 0 explains all
  -f=BUILD_LOG         read this in place of running go; make it with -gcflags='-m=2 -d=ssa/check_bce'
${GO_HELP}

${ACCESS_HELP}

Examples:
  profdesk explain -C ~/src/shop heap.pb.gz
  profdesk explain -alloc_objects -my_code localhost:6060
  profdesk explain ./internal/codec
`

export const CHECK_HELP = `profdesk check verifies the comments that keep a fix fixed.

Usage:
  profdesk check [flags] [PACKAGE...]     the default is ./...

  gcassert         //gcassert:inline, //gcassert:bce, //gcassert:noescape
  go-escape-lint   //must-inline, //no-escape, //no-bounds-check
  lem              // lem.ID.m=RE, m!=RE, name=TEXT, alloc=N[-M], bytes=N[-M]
  checkescape      // +checkescape[:OPTIONS], // +mustescape:CLASSES, // escapes

Flags:
  -bench               also check lem's alloc= and bytes=, which runs the code's benchmarks
  -f=BUILD_LOG         check go-escape-lint's comments against this log, with no Go
${GO_HELP}

Examples:
  profdesk check
  profdesk check -C ~/src/shop -bench ./internal/...

Exit status: 0 all hold, 1 one is violated, 2 bad usage or the build failed.
`

export const FINDINGS_HELP = `profdesk findings says what changed and what is biggest, and gives one finding for each cause.

Usage:
  profdesk findings [flags] SOURCE...

A SOURCE is a bundle, a profile, a dump, a build log, a folder, an archive or an address. Files named one by one
are one process. More evidence makes sharper findings: several heap profiles, a dump, the source.

Flags:
  -source_path=DIRS    folders of source; the working directory is always one
  -main_module=PATHS   the modules that are your code (default: inferred)
  -seconds=N           of CPU, from an address (default 10)
  -json                the findings as JSON
  -fail_on=SEVERITY    exit 1 if there is a problem, or with "opportunity", any finding
  -accept=FILE         known findings, which do not fail: lines of "RULE FUNCTION", or earlier -json output
  -output=FILE         write there, not to standard output

${ACCESS_HELP}

Examples:
  profdesk findings localhost:6060
  profdesk findings heap-*.pb.gz cpu.pb.gz goroutines.txt
`

export const BENCH_HELP = `profdesk bench compares the results of go test -bench, and prints what benchstat prints.

Usage:
  profdesk bench [flags] [LABEL=]FILE...

A FILE is plain or -json output, also as PowerShell or a CI log saved it; - is standard input. The first is the base.

Flags:
  -table=KEYS          one table for each value of these (default .config)
  -row=KEYS            one row for each (default .fullname)
  -col=KEYS            one column for each (default .file)
  -ignore=KEYS         pool results that differ in these
  -filter=QUERY        only results such as '.name:Encode /size:(1k OR 4k) -.unit:B/op'
  -alpha=P             a change is significant up to this p (default 0.05)
  -confidence=LEVEL    of the intervals (default 0.95)
  -format=text|csv
  -fail_above=PCT      exit 1 if anything is significantly worse by more than this
  -output=FILE         write there, not to standard output

A key is .name, .fullname, .file, .config, /gomaxprocs, a part of a name such as /size, or a setting such as goos.
It may end in @alpha, @num or @(a b c) for its order.

Examples:
  profdesk bench old.txt new.txt
  profdesk bench -col=/format results.txt
  profdesk bench -ignore=cpu -fail_above=5 main.txt branch.txt

Exit status: 0 done, 1 -fail_above was crossed, 2 bad usage, no results, or too few runs for -fail_above.
`
