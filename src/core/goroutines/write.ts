// Writes dumps back as text, without the log that they were found in.
import type { Dump, Goroutine, GoroutineGroup } from './model'
import { CUT_MARK } from './read/tokens'

const HEADER_LABELS = / labels:\{.*\}(?=\]:)|(?<=\]) \{.*\}(?=:)/

/** Formats dumps as text. It needs every goroutine's text, so the dumps must have been read with no text budget. */
export function dumpsText(dumps: Dump[], keepsLabels: boolean): string {
  const hasWriters = new Set(dumps.map(({ writer }) => writer)).size > 1
  const texts = dumps.map((dump) => {
    const text = dump.form === 'profile' ? countsText(dump, keepsLabels) : tracebackText(dump, keepsLabels)
    // `DumpReader` tells dumps apart by their time and writer, which it looks for in a prefix on each line.
    const time = dumps.length > 1 && dump.time !== null && new Date(dump.time).toISOString()
    const prefix = [time, hasWriters && dump.writer].filter(Boolean).join(' ')
    return prefix ? text.replace(/^/gm, () => `${prefix} `) : text
  })
  return `${texts.join('\n\n')}\n`
}

function tracebackText({ groups, crash, form, scope, total, leakChecker }: Dump, keepsLabels: boolean): string {
  // A dump starts with the goroutine that crashed, or that asked for it.
  const rank = ({ id, text }: Goroutine): number =>
    id === crash?.goroutine ? -2 : text?.includes('runtime/pprof.writeGoroutineStacks') ? -1 : id
  const stacks = groups
    .flatMap(({ goroutines }) => goroutines)
    .sort((a, b) => rank(a) - rank(b))
    .map(
      ({ text }) =>
        (leakChecker ? 'Leaked goroutine: ' : '') +
        (text ?? '').replace(/^.*/, (header) => (keepsLabels ? header : header.replace(HEADER_LABELS, ''))),
    )
  // A dump that was cut off must still look cut off when it is read back, or its counts would be trusted.
  if (form === 'dump' && scope === 'some' && !(crash && total === 1)) stacks.push(CUT_MARK)
  // We keep only the first line of the crash message, because the later ones may be unrelated log lines.
  const heading = crash ? `${crash.message.split('\n', 1)[0]}\n` : ''
  // `DumpReader` recognises single stacks by the panic message before each one.
  return stacks.map((stack, i) => (i === 0 || form === 'tracebacks' ? heading + stack : stack)).join('\n\n')
}

function countsText({ groups, total, scope }: Dump, keepsLabels: boolean): string {
  const record = ({ frames }: GoroutineGroup, { count, labels }: Goroutine): string =>
    [
      `${count} @ 0x1`,
      ...(keepsLabels && Object.keys(labels).length > 0
        ? [`# labels: ${JSON.stringify(labels).replaceAll('","', '", "')}`]
        : []),
      ...frames.map(({ function: name, file, line }) => (name ? `#\t0x0\t${name}+0x0\t${file}:${line}` : '#\t0x0')),
    ].join('\n')
  const records = groups.flatMap((group) => group.goroutines.map((goroutine) => record(group, goroutine)))
  // A total that is one too high tells the reader that the text was cut off.
  const heading = `${scope === 'leaked' ? 'goroutineleak' : 'goroutine'} profile: total ${total + Number(scope === 'some')}`
  return `${heading}\n${records.join('\n\n')}`
}
