import { unescape } from '../../text/escapes'
import { copyOf } from '../../text/strings'
import { type Goroutine, type Labels, NO_LABELS } from '../model'

export type Details = Pick<Goroutine, 'state' | 'waitMinutes' | 'labels'>

/** Go 1.26 puts labels inside the brackets, and 1.27 after them. */
const PARTS = /^\[(.*?)(?: labels:(\{.*\})\]|\](?: (\{.*\}))?)$/
const WORD = String.raw`(?:"((?:[^"\\]|\\.)*)"|([^\s",:{}]*))`
const LABEL = new RegExp(`${WORD}: ?${WORD}(?:, |\\}$)`, 'g')

/** Reads `[chan send, 5 minutes] {job: sync}`. Null if it is something else. */
export function parseDetails(text: string): Details | null {
  const match = PARTS.exec(copyOf(text))
  if (!match) return null
  const [state, ...others] = match[1].replace(' (scan)', '').split(', ')
  const minutes = others.map((detail) => /^(\d+) minutes$/.exec(detail)?.[1]).find(Boolean)
  const labels = match.at(2) ?? match.at(3)
  return { state, waitMinutes: Number(minutes ?? 0), labels: labels ? parseLabels(labels) : NO_LABELS }
}

function parseLabels(text: string): Labels {
  const word = (quoted: string | undefined, bare: string): string => (quoted === undefined ? bare : unescape(quoted))
  return Object.fromEntries(Array.from(text.matchAll(LABEL), (m) => [word(m[1], m[2]), word(m[3], m[4])]))
}
