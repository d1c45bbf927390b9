import { groupBy } from '../../group'
import { toProblem } from '../../problem'
import { goRegexp } from '../../text/regexp'
import type { Message } from '../messages'
import { type Checked, type Directive, failed, type GoFile, judged, skipped } from './directive'
import { lineKey } from './unit'

const FORM = /^\/\/ lem\.([^.\s]+)\.(m!?|name|alloc|bytes)=(.*)$/
const RANGE = /^(\d+)(?:-(\d+))?$/

/** The allocations and bytes per operation, truncated as `testing` does. */
export type Measured = Record<'alloc' | 'bytes', number>

export interface LemResults {
  /** The messages from building the package and its tests with plain -m. */
  messages: Message[]
  /** Returns a benchmark's result by its id, or a string that says why it was not measured. */
  measured: (id: string) => Measured | string
}

/** Finds lem directives, including malformed ones, so that a typo does not pass silently. */
export function findLem({ file, comments }: GoFile): Directive[] {
  return comments
    .filter(({ text }) => /^\/\/\s*lem\.\S*=/.test(text))
    .map(({ line, text }) => ({ dialect: 'lem', file, line, text }))
}

export function parseLem({ text }: Directive): { id: string; key: string; value: string } | null {
  const [, id, key, value] = FORM.exec(text) ?? []
  return id ? { id, key, value } : null
}

/**
 * Returns the compiler flags that a package's tests give to lem. Only known flags are kept, because some others make
 * the compiler write files.
 */
export function lemFlagsIn(source: string): string[] {
  const list = /CompilerFlags\s*[:=]\s*\[\]string\s*\{([^}]*)\}/.exec(source)?.[1] ?? ''
  return Array.from(list.matchAll(/"([^"]*)"/g), ([, flag]) => flag).filter((flag) =>
    /^-(l(=\d)?|N|B|smallframes)$/.test(flag),
  )
}

/** Checks the lem directives of one package. */
export function checkLem(directives: Directive[], { messages, measured }: LemResults): Checked[] {
  const byLine = groupBy(messages, lineKey)
  const byId = groupBy(directives, (directive) => parseLem(directive)?.id ?? '')
  const withKey = (id: string, key: string): Directive[] =>
    (byId.get(id) ?? []).filter((each) => parseLem(each)?.key === key)
  const labelOf = (id: string): string => {
    const name = withKey(id, 'name')
      .map((each) => parseLem(each)?.value)
      .at(0)
    return name === undefined ? id : name.startsWith('/') ? name.slice(1) : `${id}/${name}`
  }
  const measure = (directive: Directive, id: string, key: keyof Measured, value: string): Checked => {
    const [, low, high = low] = RANGE.exec(value) ?? []
    if (!low || Number(high) < Number(low)) return failed(directive, `${labelOf(id)}: ${key}= takes N or N-M`)
    const result = measured(id)
    if (typeof result === 'string') return skipped(directive, result)
    const isWithin = result[key] >= Number(low) && result[key] <= Number(high)
    return isWithin
      ? judged(directive, [])
      : failed(directive, `${labelOf(id)}: exp.${key}=${value}, act.${key}=${result[key]}`)
  }

  const written = directives.map((directive): Checked => {
    const parsed = parseLem(directive)
    if (!parsed)
      return failed(
        directive,
        'malformed lem directive: write // lem.ID.KEY=VALUE, where KEY is m, m!, name, alloc or bytes',
      )
    const { id, key, value } = parsed
    if (key === 'name')
      return withKey(id, key)[0] === directive ? judged(directive, []) : failed(directive, `duplicate lem.${id}.name`)
    if (key === 'alloc' || key === 'bytes') return measure(directive, id, key, value)
    try {
      const matches = goRegexp(key === 'm' ? `^(?:${value})$` : value, 'lem')
      const found = byLine.get(lineKey(directive))?.find(({ text }) => matches(text))
      if (Boolean(found) === (key === 'm')) return judged(directive, [])
      return failed(
        directive,
        `${labelOf(id)}: ${key}=${value}: reason: ${found ? `was found (${found.text})` : 'not found'}`,
      )
    } catch (error) {
      return failed(directive, toProblem(error).message)
    }
  })
  // With a benchmark, a figure that is left out is expected to be 0.
  const implied = [...byId].flatMap(([id, [first]]) =>
    (['alloc', 'bytes'] as const).flatMap((key) =>
      id && withKey(id, key).length === 0 && typeof measured(id) !== 'string'
        ? measure({ ...first, text: `// lem.${id}.${key}=0` }, id, key, '0')
        : [],
    ),
  )
  return [...written, ...implied]
}
