// People edit a dump before they paste it, and leak checkers print one in their own way. This puts such lines back as Go
// printed them. It sees only lines that could not be read as they are.
import { tokenOf } from './tokens'

/** The states that Go prints. A line with a remark counts as a header only if it has one of these. */
const STATE =
  /^(?:running|runnable|syscall|waiting|idle|dead|preempted|sleep|select|chan |sync\.|semacquire|IO wait|finalizer wait|GC |force gc|trace |coroutine|synctest|cleanup wait)/
const HEADER = /\bgoroutine (\S{1,24})(?: \w+=\S+){0,3} \[([^[\]]{1,200})\]:?/
const GOLEAK = /\[?Goroutine (\d+) in state ([^[\]]{1,200}?), with \S+ on top of the stack:$/
const REMARK = /\s(?:#|\/\/|<-|<<|<=|←|⬅|\*\*|\(\D)/
const MASKED_PARENT = /(?<= in goroutine )\D\S{0,23}$|(?<= in goroutine )\d+\D\S{0,23}$/

const NAME = String.raw`[\w/~%-]+\.(?:[\w./~%[\]·-]*\(\*?[\w.[\]]+\)\.[\w.[\]·-]+|[\w./~%[\]·-]+)`
/** The four kinds of line in a traceback. */
const PART = new RegExp(
  [
    String.raw`goroutine \S{1,24} \[[^[\]]{1,200}\]:`,
    String.raw`created by \S+(?: in goroutine \S+)?`,
    String.raw`(?:[a-z]:)?[\w./@+!~-]+\.(?:go|s):\d+(?: \+0x[\da-f]+)?(?: fp=\S+ sp=\S+)?(?: pc=\S+)?`,
    String.raw`(?:${NAME}|panic)\([\da-fx{}?_., ]*\)`,
  ].join('|'),
  'iy',
)

/** Splits a line on which several of a traceback's lines have been joined. It returns null for any other line. */
export function splitJoined(line: string): string[] | null {
  const parts: string[] = []
  let [prefix, at] = ['', 0]
  const spaces = /\s+/g
  // A log's prefix is a few words at most.
  for (let skipped = 0; at < line.length && skipped < 12;) {
    PART.lastIndex = at
    const part = PART.exec(line)?.[0]
    if (!part && parts.length > 0) break
    if (!part) skipped++
    else if (parts.push(part) === 1) prefix = line.slice(0, at)
    spaces.lastIndex = at + (part?.length ?? 0)
    at = spaces.exec(line) ? spaces.lastIndex : line.length
  }
  // A logger may print `main.f() /src/x.go:12 message`, so we need all of the line, or a header.
  const isTraceback = parts.length > 1 && (at >= line.length || parts[0].startsWith('goroutine '))
  return isTraceback ? parts.map((part) => prefix + part) : null
}

/** Returns a header without its remark or its masked id, and a frame without its remark. It is null if there is neither. */
export function withoutEdits(line: string, isInStack: boolean): string | null {
  const header = line.includes('goroutine ') ? HEADER.exec(line) : null
  if (header && STATE.test(header[2])) {
    const isWhole = header[0].endsWith(':') || header.index + header[0].length === line.trimEnd().length
    const id = /^\d+$/.test(header[1]) ? header[1] : 'N'
    return isWhole ? `${line.slice(0, header.index)}goroutine ${id} [${header[2]}]:` : null
  }
  if (!isInStack) return null
  const at = line.search(REMARK)
  const bare = (at > 0 ? line.slice(0, at) : line)
    .trimEnd()
    .replace(/\(…\)$/, '(...)')
    .replace(MASKED_PARENT, '0')
  const kind = bare === line.trimEnd() ? undefined : tokenOf(bare, '')?.kind
  return kind === 'call' || kind === 'position' || kind === 'creator' ? bare : null
}

/** Returns the header that goleak's line stands for. Its releases from 1.3 print no other. */
export function goleakHeader(line: string): string | null {
  const match = line.includes(' on top of the stack:') ? GOLEAK.exec(line.trimEnd()) : null
  return match && `${line.slice(0, match.index)}goroutine ${match[1]} [${match[2]}]:`
}

/** What leaktest, gRPC's leakcheck and their copies print before a goroutine's header. */
export const LEAK_CHECK = /\bleaked goroutine: *$/i
