// The `?debug=1` text of heap, block, mutex and goroutine profiles. pprof ignores the `#` lines; they are our only names.
import { type MemStats, readMemStats } from '../memory/memstats'
import { fail } from '../problem'
import { type Header, ProfileBuilder } from '../profile/builder'
import type { Label } from '../profile/labels'
import type { Place, Profile, ValueType } from '../profile/model'
import { allLines, decodeText } from '../text/decode'
import { unescape } from '../text/escapes'
import { plural } from '../text/units'

const HEAP_HEADER = /^heap profile: *\d+: *\d+ *\[ *\d+: *(\d+) *\] *@ *heap\/(\d+)$/
const COUNT_HEADER = /^(\S+) profile: total (\d+)$/
const CONTENTION_HEADER = /^--- (contention|mutex):$/
/** Also at the end of a line that was cut off. */
const ANY_HEADING = /heap profile: *\d+: |\w profile: total \d+$|--- (?:contention|mutex):$/
const DUMP_HEADER = /^goroutine \d+ [^[]*\[.*:$/
const RECORD = /^([\d :[\]]+)@((?: 0x[\da-f]+)*)$/
/** The memory statistics at the end of a heap profile's text are shorter than this. */
const MEMSTATS_LENGTH = 1 << 15
const GO_STRING = /"((?:[^"\\]|\\.)*)"/g

interface TextFrame {
  address: string
  place: Place | null
}

interface TextRecord {
  numbers: number[]
  addresses: string[]
  frames: TextFrame[]
  labels: Label[]
}

interface Parsed {
  heading: string
  settings: Map<string, number>
  records: TextRecord[]
  unread: number
  /** A `debug=2` dump was appended to it. */
  hasDump: boolean
}

/** How one kind of text turns a record's numbers into a sample. */
interface RecordLayout {
  numberCount: number
  sampleTypes: ValueType[]
  header: Partial<Header>
  sample(numbers: number[]): { values: number[]; labels?: Label[] }
  /** Why the text must be cut off, where its heading tells. */
  shortfall?: string | false
  warnings?: (string | false)[]
}

export const DUMP_LEFT_OUT = 'A goroutine dump follows the profile, and is left out. Save it to a file of its own.'

function isDebugHeading(line: string): boolean {
  return [HEAP_HEADER, COUNT_HEADER, CONTENTION_HEADER].some((pattern) => pattern.test(line.trim()))
}

/** Goroutine profiles are left to the reader of logs, since one text may hold several, and dumps beside them. */
export function looksLikeDebugText(head: Uint8Array): boolean {
  const first = decodeText(head.subarray(0, 4096))
    .trimStart()
    .split(/[\r\n]/, 1)[0]
  return isDebugHeading(first) && !/goroutine(leak)? profile/.test(first)
}

export function readDebugText(bytes: Uint8Array): { profile: Profile; warnings: string[]; memStats?: MemStats } {
  const memStats = readMemStats(decodeText(bytes).slice(-MEMSTATS_LENGTH)) ?? undefined
  return { ...readDebugLines(allLines(bytes)), memStats }
}

export function readDebugLines(lines: string[]): { profile: Profile; warnings: string[] } {
  const parsed = parse(lines)
  const dialect = HEAP_HEADER.test(parsed.heading)
    ? heap(parsed)
    : COUNT_HEADER.test(parsed.heading)
      ? counts(parsed)
      : contention(parsed)
  const builder = new ProfileBuilder(dialect.sampleTypes)
  const records = parsed.records.filter(({ numbers }) => numbers.length === dialect.numberCount)
  for (const { numbers, addresses, frames, labels } of records) {
    const named = frames.map(({ address, place }) =>
      place ? builder.locationOf(place, BigInt(address)) : builder.location([], BigInt(address)),
    )
    // After `@` stand return addresses, one past the call.
    const stack =
      frames.length > 0
        ? named
        : addresses.map((address) => builder.location([], BigInt.asUintN(64, BigInt(address) - 1n)))
    const sample = dialect.sample(numbers)
    if (!sample.values.every((value) => value < 2 ** 64))
      fail('The text is damaged: a number is larger than Go can write.', 'Fetch it again.')
    builder.addSample(stack, sample.values, [...labels, ...(sample.labels ?? [])])
  }
  const unread = parsed.unread + parsed.records.length - records.length
  const cut = dialect.shortfall || (endsInStack(records) && 'its last stack lacks its outer frames')
  const warnings = [
    cut && `The text is cut off: ${cut}.`,
    ...(dialect.warnings ?? []),
    unread > 0 && `Left out ${plural(unread, 'line')} that could not be read.`,
    parsed.hasDump && DUMP_LEFT_OUT,
  ]
  return { profile: builder.finish(dialect.header), warnings: warnings.filter((warning) => warning !== false) }
}

/** Believed only where all other records are as Go prints them, since some tools strip the names. */
function endsInStack(records: TextRecord[]): boolean {
  const last = records.at(-1)
  if (!last || hasOutermostFrame(last)) return false
  return records.length > 1 ? records.slice(0, -1).every(hasOutermostFrame) : last.frames.length > 0
}

/** Go names every address to the last, unless that is `runtime.goexit`'s. A frame's own is mostly one less. */
function hasOutermostFrame({ addresses, frames }: TextRecord): boolean {
  const own = frames.at(-1)?.address
  // threadcreate pads its stacks with zeros.
  const outermost = addresses.filter((address) => address !== '0x0').slice(-2)
  // A goroutine that has not started may have only `runtime.goexit`.
  if (own === undefined) return addresses.length === 1
  if (outermost.length === 0) return true
  return outermost.some((address) => [0n, 1n].includes(BigInt(address) - BigInt(own)))
}

function parse(lines: string[]): Parsed {
  const parsed: Parsed = { heading: '', settings: new Map(), records: [], unread: 0, hasDump: false }
  let isPastRecords = false
  lines.forEach((raw) => {
    // Markdown takes a `#` for a heading, and drops it.
    const line = raw.trim().replace(/^(?=0x[\da-f]+\s+\S|labels: \{)/, '# ')
    const current = parsed.records.at(-1)
    let match
    if (!line) return
    if (!parsed.heading) parsed.heading = line
    else if (ANY_HEADING.test(line) && !/^#\s*labels: /.test(line))
      fail('This is several profiles appended to one file.', 'Save each to a file of its own.')
    else if ((parsed.hasDump ||= DUMP_HEADER.test(line))) return
    else if ((isPastRecords ||= line === '# runtime.MemStats')) return
    else if (current && (match = frameIn(line) ?? frameIn(withColumns(line, current)))) current.frames.push(match)
    else if ((match = RECORD.exec(line))) {
      parsed.records.push({
        numbers: (match[1].match(/\d+/g) ?? []).map(Number),
        addresses: match[2].split(' ').slice(1),
        frames: [],
        labels: [],
      })
    } else if (/^#\s*labels: /.test(line) && current) current.labels = parseLabels(line)
    else if ((match = /^([a-z/ ]+)=(\d+)$/.exec(line))) parsed.settings.set(match[1], Number(match[2]))
    else parsed.unread++
  })
  return parsed
}

/**
 * `# 0x67c25d main.pump+0x1d /src/my app/main.go:20`. A frame with no symbol has only the address. In steps, since one
 * pattern would backtrack.
 */
function frameIn(line: string): TextFrame | null {
  const [, address, rest] = /^#\s+(0x[\da-f]+)(?:$|\s+(\S.*))/.exec(line) ?? []
  if (!rest) return address ? { address, place: null } : null
  const [offset, number] = [/\+0x[\da-f]+\s+/.exec(rest), /:(\d+)$/.exec(rest)]
  if (!offset?.index || !number) return null
  const file = rest.slice(offset.index + offset[0].length, number.index)
  return { address, place: { function: rest.slice(0, offset.index), file, line: Number(number[1]) } }
}

/** A log may delete tabs. An address is as wide as its record's, and a path starts with a slash or its package. */
function withColumns(line: string, { addresses }: TextRecord): string {
  const match = /^#(0x\S+?)\+0x([\da-f].*)$/.exec(line)
  const width = addresses.at(-1)?.length ?? 0
  if (!match) return line.replace(/^#0x/, '# 0x')
  const [, head, tail] = match
  const name = head.slice(width)
  const root = tail.indexOf(name.split(/[./]/, 1)[0], 1)
  const digits = Math.min(tail.search(/[^\da-f]/), root > 0 ? root : Infinity)
  return `# ${head.slice(0, width)} ${name}+0x${tail.slice(0, digits)} ${tail.slice(digits)}`
}

/** `{"job":"sync"}` in Go's quoting, which has escapes that JSON lacks. */
function parseLabels(line: string): Label[] {
  const texts = Array.from(line.matchAll(GO_STRING), ([, text]) => unescape(text))
  return texts.flatMap((key, i) => (i % 2 === 0 && texts[i + 1] ? { key, text: texts[i + 1] } : []))
}

function heap({ heading, records }: Parsed): RecordLayout {
  const [, stated, doubledRate] = (HEAP_HEADER.exec(heading) ?? []).map(Number)
  const rate = Math.trunc(doubledRate / 2)
  // The text has raw samples. An object is sampled with a chance that rises with its size.
  const unsampled = (count: number, bytes: number): number[] => {
    if (count === 0 || bytes === 0) return [0, 0]
    const factor = rate <= 1 ? 1 : 1 / (1 - Math.exp(-(bytes / count) / rate))
    return [Math.trunc(count * factor), Math.trunc(bytes * factor)]
  }
  // Current Go may add 1 to the heading's sum.
  const isCut = records.reduce((sum, { numbers }) => sum + (numbers[3] ?? 0), 1) < stated
  return {
    numberCount: 4,
    sampleTypes: ['alloc', 'inuse'].flatMap((age) => [
      { type: `${age}_objects`, unit: 'count' },
      { type: `${age}_space`, unit: 'bytes' },
    ]),
    header: { periodType: { type: 'space', unit: 'bytes' }, period: rate },
    sample: ([liveCount, liveBytes, count, bytes]) => ({
      values: [...unsampled(count, bytes), ...unsampled(liveCount, liveBytes)],
      labels: count > 0 ? [{ key: 'bytes', number: Math.trunc(bytes / count), unit: '' }] : [],
    }),
    shortfall: isCut && 'its records add up to less than its first line says',
  }
}

function counts({ heading, records }: Parsed): RecordLayout {
  const [, type, stated] = COUNT_HEADER.exec(heading) ?? []
  const found = records.reduce((sum, { numbers }) => sum + numbers[0], 0)
  return {
    numberCount: 1,
    sampleTypes: [{ type, unit: 'count' }],
    header: { periodType: { type, unit: 'count' }, period: 1 },
    sample: (values) => ({ values }),
    shortfall: found < Number(stated) && `it has ${found} of the ${stated} that its first line counts`,
    warnings: [
      found > Number(stated) &&
        `The text has ${found} where its first line counts ${stated}, so lines of another are mixed in.`,
    ],
  }
}

function contention({ settings, records }: Parsed): RecordLayout {
  const cyclesPerNanosecond =
    (settings.get('cycles/second') ||
      fail('The text does not say how long a cycle is.', 'It is cut off. Fetch it again.')) / 1e9
  const period = settings.get('sampling period') ?? 1
  // Go 1.19 prints raw samples. Later versions print the same heading over values that they have already multiplied.
  const isScaled = period <= 1 || records.every(({ numbers }) => numbers[1] % period === 0)
  const factor = isScaled ? 1 : period
  const chanceOfCoincidence = period <= 1 || records.length === 0 ? 0 : period ** -records.length
  return {
    numberCount: 2,
    sampleTypes: [
      { type: 'contentions', unit: 'count' },
      { type: 'delay', unit: 'nanoseconds' },
    ],
    header: { periodType: { type: 'contentions', unit: 'count' }, period: 1 },
    sample: ([cycles, count]) => ({ values: [count * factor, Math.trunc((cycles * factor) / cyclesPerNanosecond)] }),
    warnings: [
      isScaled &&
        chanceOfCoincidence > 0.001 &&
        `The text does not say whether its values allow for sampling. They look as if they do; from Go 1.19 or older, they would be ${period} times too low.`,
    ],
  }
}
