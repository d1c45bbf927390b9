export interface Measurement {
  value: number
  /** With `ns` as `sec` and `MB` as `B`. */
  unit: string
  writtenUnit: string
}

/** One line of results. */
export interface Result {
  /** Without `Benchmark`. */
  name: string
  iterations: number
  measurements: Measurement[]
  /** The `key: value` lines in force. Results share it until it changes. */
  config: ReadonlyMap<string, string>
}

/** What `go test -bench` printed. */
export interface Benchmarks {
  results: Result[]
  /** From `Unit` lines. */
  unitFacts: { unit: string; writtenUnit: string; key: string; value: string; line: number }[]
  /** Lines that start like a result, and are none. */
  problems: { line: number; text: string }[]
  hasFailed: boolean
}

/** A file's results, under the name of their column. */
export interface ResultsFile extends Benchmarks {
  label: string
  path: string
}

/** `Get/n=4k-8` is `Get`, `['n=4k']` and `8`. */
export function partsOf(name: string): { base: string; parts: string[]; procs: string | null } {
  const procs = /-(\d+)$/.exec(name.slice(-24))?.[1] ?? null
  const [base, ...parts] = (procs === null ? name : name.slice(0, -procs.length - 1)).split('/')
  return { base, parts, procs }
}
