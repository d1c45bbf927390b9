// The `go_*` and `process_*` families of a Prometheus scrape, read as memory statistics.
import { fail } from '../problem'
import { decodeText, forEachLine } from '../text/decode'
import type { MemStats } from './memstats'

type Figure = Exclude<keyof MemStats, 'PauseNs' | 'PauseEnd' | 'MaxRSS'>

/** The metrics that give each figure, best first. Several names with `+` between them are added up. */
const SOURCES: Partial<Record<Figure, string[]>> = {
  TotalAlloc: ['go_memstats_alloc_bytes_total', 'go_gc_heap_allocs_bytes_total'],
  Sys: ['go_memstats_sys_bytes', 'go_memory_classes_total_bytes'],
  HeapAlloc: ['go_memstats_heap_alloc_bytes', 'go_memstats_alloc_bytes', 'go_memory_classes_heap_objects_bytes'],
  HeapInuse: [
    'go_memstats_heap_inuse_bytes',
    'go_memory_classes_heap_objects_bytes+go_memory_classes_heap_unused_bytes',
  ],
  HeapIdle: ['go_memstats_heap_idle_bytes', 'go_memory_classes_heap_free_bytes+go_memory_classes_heap_released_bytes'],
  HeapReleased: ['go_memstats_heap_released_bytes', 'go_memory_classes_heap_released_bytes'],
  StackSys: ['go_memstats_stack_sys_bytes', 'go_memstats_stack_inuse_bytes', 'go_memory_classes_heap_stacks_bytes'],
  NextGC: ['go_memstats_next_gc_bytes', 'go_gc_heap_goal_bytes'],
  NumGC: ['go_gc_duration_seconds_count', 'go_gc_cycles_total_gc_cycles_total'],
  Resident: ['process_resident_memory_bytes'],
  MemoryLimit: ['go_gc_gomemlimit_bytes', 'go_memory_limit_bytes'],
  Goroutines: ['go_goroutines', 'go_sched_goroutines_goroutines'],
  StartTime: ['process_start_time_seconds'],
}
const WANTED = new Set(Object.values(SOURCES).flatMap((names) => names.flatMap((name) => name.split('+'))))
/** Go gives the largest integer when no limit is set. */
const NO_LIMIT = 2 ** 62

const SAMPLE = /^([a-z_:][\w:]*)(\{.*\})? (-?[\d.]+(?:e[+-]?\d+)?|NaN|[+-]Inf)(?: \d+)?$/i
const DESCRIPTION = /^# (?:HELP|TYPE) [a-z_:][\w:]* /im

export const isRuntimeMetric = (line: string): boolean => /^(?:# (?:HELP|TYPE) )?(?:go|process)_\w/.test(line)

/** Whether a text starts as a scrape does. Folded stacks also end in a number, but have no such names. */
export function looksLikeMetrics(head: Uint8Array): boolean {
  const text = decodeText(head)
  const lines = text
    .split(/[\r\n]+/)
    .filter((line) => line.trim() && !line.startsWith('#'))
    .map((line) => line.trim())
  const samples = lines.filter((line) => line.length < 4096 && SAMPLE.test(line))
  const isNamed = (line: string): boolean => /^(?:go|process)_|^\w+(?:\{\w+="|_(?:total|bytes|seconds) )/.test(line)
  if (/^goroutine (?:\d|profile)/m.test(text) || samples.length * 2 < lines.length - 1) return false
  return DESCRIPTION.test(text) || samples.filter(isNamed).length * 2 > lines.length
}

export function readMetrics(bytes: Uint8Array): { memStats: MemStats; warnings: string[] } {
  const values = new Map<string, { labels: string; value: number }>()
  const warnings = new Set<string>()
  let last = ''
  forEachLine(bytes, (line) => {
    const [, name, labels = '', value] = (isRuntimeMetric((last = line.trim())) && SAMPLE.exec(last)) || []
    if (!name || !WANTED.has(name) || !(Number(value) >= 0 && Number(value) < Infinity)) return
    const known = values.get(name)
    if (known && known.labels !== labels)
      fail(
        'These metrics are of several processes.',
        'Scrape one process: curl -o metrics.txt http://HOST:PORT/metrics',
      )
    if (known)
      warnings.add(
        'The text has several scrapes, and this is the last. Save each to a file of its own to see a change.',
      )
    values.set(name, { labels, value: Number(value) })
  })
  const figures = Object.entries(SOURCES).flatMap(([figure, names]) => {
    const sums = names.map((name) => name.split('+').reduce((sum, each) => sum + (values.get(each)?.value ?? NaN), 0))
    const value = sums.find((sum) => sum < NO_LIMIT)
    return value === undefined ? [] : [[figure, value] as const]
  })
  if (figures.length === 0)
    fail(
      'These are Prometheus metrics, with none of Go’s go_memstats or process families.',
      'Register the Go and process collectors in the service, and scrape it again.',
    )
  return { memStats: Object.fromEntries(figures), warnings: [...warnings] }
}
