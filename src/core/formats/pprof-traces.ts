// The text of `pprof -traces`: a legend, and then each sample's labels, value and stack, leaf first.
//
//     Type: cpu
//     -----------+-------------------------------------------------------
//          route:  list
//           10ms   main.encode (inline)
//                  main.serve
import { type BuiltFrame, ProfileBuilder } from '../profile/builder'
import type { Label } from '../profile/labels'
import type { Profile } from '../profile/model'
import { allLines, decodeText } from '../text/decode'
import { plural, scale } from '../text/units'

const RULE = /^-{11}\+-{55}[ \t]*$/m
const FIGURE = /^(-?\d+(?:\.\d+)?)([a-zA-Zµ]*)$/

/** `pprof -tree` has a rule too, with its cross further right. */
export const looksLikeTraces = (head: Uint8Array): boolean => {
  const text = decodeText(head.subarray(0, 4096))
  return RULE.test(text) && !/^goroutine \d+ /m.test(text)
}

function figureOf(text: string): { value: number; unit: string } | null {
  const [, digits, symbol] = FIGURE.exec(text) ?? []
  if (!digits) return null
  const unit = !symbol ? 'count' : symbol.endsWith('B') ? 'bytes' : /(s|hrs)$/.test(symbol) ? 'nanoseconds' : symbol
  return {
    value: Math.round(symbol && unit !== symbol ? scale(Number(digits), symbol, unit).value : Number(digits)),
    unit,
  }
}

interface Trace {
  value: number
  labels: Label[]
  names: string[]
}

export function readTraces(bytes: Uint8Array): { profile: Profile; warnings: string[] } {
  const legend = new Map<string, string>()
  const traces: Trace[] = []
  let [unit, unread, isEnded] = ['count', 0, false]
  for (const line of allLines(bytes)
    .map((each) => each.trim())
    .filter(Boolean)) {
    const trace = traces.at(-1)
    const [first] = line.split(/\s/, 1)
    const [rest, figure] = [line.slice(first.length).trim(), figureOf(first)]
    if ((isEnded = RULE.test(line))) traces.push({ value: 0, labels: [], names: [] })
    else if (!trace) legend.set(first, rest)
    else if (trace.names.length > 0) trace.names.push(line)
    else if (figure && rest) {
      if (figure.unit !== 'count') unit = figure.unit
      Object.assign(trace, { value: figure.value, names: [rest] })
    } else if (first.endsWith(':')) {
      const number = first === 'bytes:' && figureOf(rest)
      const key = first.slice(0, -1)
      trace.labels.push(number ? { key, number: number.value, unit: 'bytes' } : { key, text: rest })
    } else unread++
  }

  const type = legend.get('Type:') || 'samples'
  const builder = new ProfileBuilder([{ type, unit }])
  for (const { value, labels, names } of traces.filter((each) => each.names.length > 0))
    builder.addSample(stackOf(builder, names), [value], labels)
  const time = Date.parse(
    (legend.get('Time:') ?? '')
      .replace(' at ', ' ')
      .replace(/(?=[ap]m )/, ' ')
      .replace(/[()]/g, ''),
  )
  const profile = builder.finish({
    timeNanos: BigInt(time > 0 ? time : 0) * 1_000_000n,
    durationNanos: figureOf(legend.get('Duration:')?.split(',', 1)[0] ?? '')?.value ?? 0,
  })
  const warnings = [
    unit !== 'count' && 'pprof rounded the values in this text, so sums may be a little off.',
    !isEnded && 'The text is cut off, so its figures are too low.',
    unread > 0 && `Left out ${plural(unread, 'line')} that could not be read.`,
  ]
  return { profile, warnings: warnings.filter((warning) => warning !== false) }
}

/** A frame that is marked as inlined shares its location with the next. With `-lines`, a name ends in its file and line. */
function stackOf(builder: ProfileBuilder, names: string[]): number[] {
  const frames: BuiltFrame[] = []
  return names.flatMap((text, i) => {
    const plain = text.replace(/ \(inline\)$/, '')
    const [place = '', file = '', line = 0] = / (\S+):(\d+)$/.exec(plain.slice(-1024)) ?? []
    frames.push([builder.function(plain.slice(0, plain.length - place.length), file, 0, ''), Number(line), 0])
    return plain === text || i === names.length - 1 ? builder.location(frames.splice(0)) : []
  })
}
