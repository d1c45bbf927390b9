// Reads Go's benchmark format from plain output, from `go test -json`, or from a log that prefixes each line.
import { fail } from '../problem'
import { decodeText } from '../text/decode'
import { parseJson, quoteRegexp } from '../text/strings'
import type { Benchmarks, Measurement } from './model'
import { tidy } from './units'

const CONFIG = /^(\p{Ll}[^\s\p{Lu}:]*):(?:$|[ \t]+(?![ \t])(.*)$)/su
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const SPECIAL = new Map(Object.entries({ nan: NaN, inf: Infinity, '+inf': Infinity, '-inf': -Infinity }))

export const MAKE_RESULTS = "Create results with: go test -run='^$' -bench=. -benchmem -count=10 > results.txt"

/** Whether a text has benchmark results. A log that also has a goroutine dump is opened as a dump instead. */
export function looksLikeBenchmarks(bytes: Uint8Array): boolean {
  const text = decodeText(bytes)
  return (
    text.includes('Benchmark') &&
    !/goroutine \d+ .*\]:/.test(text) &&
    linesOf(text).some((line) => RESULT.test(line.text))
  )
}

export function readBenchmarks(bytes: Uint8Array): Benchmarks {
  const read: Benchmarks = { results: [], unitFacts: [], problems: [], hasFailed: false }
  let config = new Map<string, string>()
  for (const { text, number: line } of linesOf(decodeText(bytes))) {
    const complain = (problem: string): void => void read.problems.push({ line, text: problem })
    const setting = CONFIG.exec(text)
    if (setting) {
      config = new Map(config)
      if (setting[2]) config.set(setting[1], setting[2])
      else config.delete(setting[1])
    } else if (text.startsWith('Benchmark') && /\s/.test(text)) {
      const [name, iterations = '', ...rest] = text.trimEnd().split(/\s+/)
      const measurements = /^[+-]?\d+$/.test(iterations)
        ? measurementsIn(rest)
        : iterations
          ? 'parsing iteration count: invalid syntax'
          : 'missing iteration count'
      if (typeof measurements === 'string') complain(measurements)
      else
        read.results.push({
          name: name.slice('Benchmark'.length),
          iterations: Number(iterations),
          measurements,
          config,
        })
    } else if (/^Unit(\s|$)/.test(text)) {
      const [, writtenUnit = '', ...pairs] = text.trimEnd().split(/\s+/)
      if (!writtenUnit) complain('missing unit')
      for (const pair of pairs) {
        const [, key, value] = /^([^=]+)=(.*)$/.exec(pair) ?? []
        if (key) read.unitFacts.push({ unit: tidy(writtenUnit).unit, writtenUnit, key, value, line })
        else complain('expected key=value')
      }
    } else read.hasFailed ||= /^(--- FAIL|FAIL\b|panic: )/.test(text)
  }
  return read
}

/** Parses pairs of a value and a unit. On failure, it returns benchstat's error message instead. */
function measurementsIn(fields: string[]): Measurement[] | string {
  const measurements: Measurement[] = []
  for (let i = 0; i < fields.length; i += 2) {
    const written = NUMBER.test(fields[i]) ? Number(fields[i]) : SPECIAL.get(fields[i].toLowerCase())
    if (written === undefined) return 'parsing measurement: invalid syntax'
    const writtenUnit = fields.at(i + 1)
    if (writtenUnit === undefined) return 'missing units'
    const { unit, factor } = tidy(writtenUnit)
    // As in benchstat, a zero keeps its unit, and so has a table of its own.
    measurements.push({ value: written * factor, unit: written * factor === written ? writtenUnit : unit, writtenUnit })
  }
  return measurements.length > 0 ? measurements : 'missing measurements'
}

export function requireResults(read: Benchmarks): Benchmarks {
  if (read.results.length > 0) return read
  const why = read.hasFailed ? 'The run failed.' : read.problems.map(({ line, text }) => `Line ${line}: ${text}.`).at(0)
  fail('It has no benchmark results.', why ? `${why} ${MAKE_RESULTS}` : MAKE_RESULTS)
}

// A line that `go test` printed, without any JSON or log prefix around it.

export interface NumberedLine {
  text: string
  /** The line number in the file. */
  number: number
}

// eslint-disable-next-line no-control-regex -- colours start with ESC
const COLOUR = /\x1b\[[\d;]*[mK]/g
export const RESULT = /(?<![\w/])Benchmark\S{0,999}\s+\d+\s+[-+]?\d[\d.e+-]* \S/

function linesOf(text: string): NumberedLine[] {
  const lines = text
    .replace(COLOUR, '')
    .replaceAll('\u00a0', ' ')
    .split(/(?<!\r)\r*\n|\r/)
    .map((each, i) => ({ text: each, number: i + 1 }))
  return withoutPrefix(text.includes('"Action"') ? fromEvents(lines) : lines)
}

/**
 * Rebuilds the lines from `go test -json`. An event may hold half a line, and the events of packages that run in
 * parallel are interleaved.
 */
function fromEvents(lines: NumberedLine[]): NumberedLine[] {
  const packages = new Map<unknown, NumberedLine[]>()
  const others: NumberedLine[] = []
  for (const line of lines) {
    const start = line.text.includes('"Action"') ? line.text.indexOf('{') : -1
    const event = start < 0 ? null : (parseJson(line.text.slice(start)) as Record<string, unknown> | null)
    if (!event) others.push(line)
    if (typeof event?.Output !== 'string') continue
    const own = packages.get(event.Package) ?? [{ text: '', number: line.number }]
    packages.set(event.Package, own)
    const [first, ...rest] = event.Output.split(/\r?\n/)
    own.push({ text: (own.pop()?.text ?? '') + first, number: line.number })
    for (const text of rest) own.push({ text, number: line.number })
  }
  return [...packages.values(), others].flat()
}

/**
 * Strips a log's prefix, but only if no result starts at the beginning of a line. We assume that the text before the
 * first result comes before every line, with only its digits changing.
 */
function withoutPrefix(lines: NumberedLine[]): NumberedLine[] {
  const starts = lines.map(({ text }) => (text.includes('Benchmark') ? text.search(RESULT) : -1))
  const first = starts.findIndex((start) => start > 0)
  if (first < 0 || starts.includes(0) || starts[first] > 500) return lines
  const shape = new RegExp(
    `^${quoteRegexp(lines[first].text.slice(0, starts[first])).replace(/ *\d+/g, ' *\\d+(?!\\d)')}`,
  )
  return lines.flatMap(({ text, number }, i) => {
    const length = shape.exec(text)?.[0].length ?? starts[i]
    return length < 0 ? [] : { text: text.slice(length), number }
  })
}
