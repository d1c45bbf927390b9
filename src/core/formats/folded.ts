// Folded stacks: `main;work;leaf 12`, root first, one stack to a line.
import { fail } from '../problem'
import { ProfileBuilder } from '../profile/builder'
import type { Profile } from '../profile/model'
import { decodeText, forEachLine, isText } from '../text/decode'
import { MAX_STACK_DEPTH } from '../text/limits'
import { plural } from '../text/units'

const COUNT = /\s(-?\d+(?:\.\d+)?)$/
/** A few stray lines are a warning. More, and the text is something else. */
const TOLERATED_SHARE = 0.1

/**
 * Whether a text may be folded stacks, by its start: most of its lines end in a count. One line may outlast the start.
 */
export function looksFolded(head: Uint8Array): boolean {
  const lines = decodeText(head)
    .split(/[\r\n]+/)
    .slice(0, -1)
    .filter((line) => line.trim() && !line.startsWith('#'))
  return lines.filter((line) => COUNT.test(line.trimEnd().slice(-40))).length * 2 >= lines.length
}

/** Null if the text is not folded stacks. */
export function readFolded(bytes: Uint8Array): { profile: Profile; warnings: string[] } | null {
  if (!isText(decodeText(bytes.subarray(0, 4096)))) return null
  const builder = new ProfileBuilder([{ type: 'samples', unit: 'count' }])
  const seen = { stacks: 0, nested: 0, spaced: 0, twoCounts: 0, fractions: 0, unread: 0 }
  forEachLine(bytes, (raw) => {
    const line = raw.trim()
    if (line === '' || line.startsWith('#')) return
    const count = COUNT.exec(line.slice(-40))
    if (!count) return void seen.unread++
    const stack = line.slice(0, -count[0].length).trimEnd()
    const locations = stack
      .split(';', MAX_STACK_DEPTH + 1)
      .map((name) => builder.locationOf({ function: name, file: '', line: 0 }))
    builder.addSample(locations.reverse(), [Math.round(Number(count[1]))])
    seen.stacks++
    seen.nested += Number(locations.length > 1)
    seen.spaced += Number(/\s/.test(stack))
    seen.twoCounts += Number(COUNT.test(stack.slice(-40)))
    seen.fractions += Number(!Number.isInteger(Number(count[1])))
  })
  // Any log has lines that end in a number, as does "error 404".
  const isFolded = seen.nested > 0 || (seen.stacks > 1 && seen.spaced === 0)
  if (!isFolded || seen.unread > Math.max(1, seen.stacks * TOLERATED_SHARE)) return null
  if (seen.twoCounts === seen.stacks)
    fail(
      'These folded stacks have two counts each, so they are already a difference.',
      'Open the two originals and compare them.',
    )
  const warnings = [
    seen.unread > 0 && `Left out ${plural(seen.unread, 'line')} with no count at the end.`,
    seen.fractions > 0 && `Rounded ${plural(seen.fractions, 'count')} to whole numbers.`,
  ]
  return { profile: builder.finish(), warnings: warnings.filter((warning) => warning !== false) }
}
