export interface Measurement {
  value: number
  /** The normalised unit, in which `ns` becomes `sec` and `MB` becomes `B`. */
  unit: string
  writtenUnit: string
}

/** One line of results, such as `BenchmarkGet-8  1000  52.1 ns/op  16 B/op`. */
export interface Result {
  /** The name without its `Benchmark` prefix. */
  name: string
  iterations: number
  measurements: Measurement[]
  /** The `key: value` lines in force. Results share it until it changes. */
  config: ReadonlyMap<string, string>
}

/** What `go test -bench` printed. */
export interface Benchmarks {
  results: Result[]
  /** The metadata from `Unit` lines. */
  unitFacts: { unit: string; writtenUnit: string; key: string; value: string; line: number }[]
  /** The lines that start like a result or a `Unit` line, but could not be parsed. */
  problems: { line: number; text: string }[]
  hasFailed: boolean
}

/** A file's results, under the name of their column. */
export interface ResultsFile extends Benchmarks {
  label: string
  path: string
}

/** Splits a benchmark's name: `Get/n=4k-8` gives `Get`, `['n=4k']` and `8`. */
export function partsOf(name: string): { base: string; parts: string[]; procs: string | null } {
  const procs = /-(\d+)$/.exec(name.slice(-24))?.[1] ?? null
  const [base, ...parts] = (procs === null ? name : name.slice(0, -procs.length - 1)).split('/')
  return { base, parts, procs }
}

/** How many of a run's benchmarks are also profiled. Each takes a few more seconds. */
export const MAX_PROFILED = 8
