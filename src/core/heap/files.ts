// Files that hold a process's memory, and so every secret in it. They are read where they lie, and never become captures.
import { fail } from '../problem'
import { isHeapDumpHead } from './records'

export type MemoryKind = 'heap dump' | 'core'

/** `memoryKindOf` needs this much of a file. */
export const MEMORY_HEAD_BYTES = 20

export function memoryKindOf(head: Uint8Array): MemoryKind | null {
  const start = String.fromCharCode(...head.subarray(0, 4))
  // The type of a core is 4: in an ELF file in either byte order, and in a Mach-O file.
  const isCore =
    (start === '\x7fELF' && head[16] + head[17] === 4 && head[16] * head[17] === 0) ||
    (start === '\xcf\xfa\xed\xfe' && head[12] === 4)
  return isCore ? 'core' : isHeapDumpHead(head) ? 'heap dump' : null
}

/** For a file that has come in an archive, a wrapper, a pipe or a response. */
export function refuseIfMemory(head: Uint8Array): void {
  const kind = memoryKindOf(head)
  if (kind)
    fail(
      `This is a ${kind}, which profdesk reads only as a plain file of its own.`,
      `Unpack or save it, and open it together with its binary: profdesk holders BINARY ${kind === 'core' ? 'CORE' : 'DUMP'}`,
    )
}

/** What to add to a service so that it can write a heap dump. */
export const DUMP_ENDPOINT = `http.HandleFunc("/debug/heapdump", func(w http.ResponseWriter, r *http.Request) {
	file, err := os.CreateTemp("", "heap-*.dump")
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	defer file.Close()
	runtime.GC()
	debug.WriteHeapDump(file.Fd()) // import "runtime/debug"
	fmt.Fprintln(w, file.Name())
})`

export const DUMP_COST =
  'The service stops completely while the dump is written: 1 to 5 seconds for each GB of heap on a local disk, with the most for many small objects. The file is as large as the heap, and contains every secret in it, so serve this only on a private port.'

export const GET_GOREF = 'go install github.com/cloudwego/goref/cmd/grf@latest'

export const GOREF_WAY =
  'Without changing the program, goref can read a running process, which it stops for as long as it takes: run grf attach PID, and open the grf.out that it writes.'
