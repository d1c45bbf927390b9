// Adds what a heap dump says to an incident's findings.
import type { HeldLines } from '../heap/allocations'
import type { Holder, Holders } from '../heap/holders'
import { displayValue, wholePercent } from '../text/units'
import { listOf } from './evidence'
import type { Finding, Findings } from './model'

/** A holder of less than this share of a call's memory is not named. */
const LEAST_SHARE = 0.1

const size = (bytes: number): string => displayValue(bytes, 'bytes')

function holderText({ root, kind, bytes, path, goroutines = 1 }: Holder): string {
  const through = path.length > 0 ? ` (${path.map((step) => `→ ${step}`).join(' ')})` : ''
  if (kind === 'garbage') return `${size(bytes)} is garbage that was not yet collected`
  if (kind === 'unknown') return `${size(bytes)} has no known holder`
  if (kind === 'shared') return `${size(bytes)} is ${root}${through}`
  const who = goroutines > 1 ? `${goroutines} goroutines in ${root.replace(/^\S+ /, '')}` : root
  return `${size(bytes)} is held by ${who}${through}`
}

/** `capture` is the id of the holders. */
export function withHolder(finding: Finding, { holders, focus }: HeldLines, capture: string): Finding {
  const all = holders.reduce((sum, { bytes }) => sum + bytes, 0)
  const named = holders.filter(({ bytes }) => bytes >= all * LEAST_SHARE)
  if (named.length === 0) return finding
  const text = `Of what it had allocated when the heap was dumped, ${listOf(named.map(holderText))}.`
  return { ...finding, heldBy: { roots: named.map(({ root }) => root), text, view: { capture, focus } } }
}

/** Says what is biggest in one profile of holders. */
export function withLargestHolders(
  findings: Findings,
  { total, holders }: Holders,
  capture: string,
  process: string,
): Findings {
  if (holders.length === 0 || total <= 0) return findings
  const sentence = `The dumped heap has ${size(total)}, of which ${holderText(holders[0])}. That is ${wholePercent(holders[0].bytes / total)}.`
  const calls = holders.map(({ root, bytes }) => ({
    ...{ function: root, file: '', line: 0, figure: size(bytes), share: bytes / total },
    view: { capture, selection: { name: root } },
  }))
  const isAlone = findings.largest.length === 0 && findings.checked.every(({ missing }) => missing.length > 0)
  return {
    ...findings,
    overview: [...(isAlone ? [] : findings.overview), sentence],
    largest: [...findings.largest, { process, name: 'Memory by holder', total: size(total), calls }],
  }
}
