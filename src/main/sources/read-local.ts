// Reads a SOURCE on this machine in this process, as the command and the library do, and picks the profiles that a report takes.
import { join } from 'node:path'
import { isOf, isProfile, KINDS, type Resource } from '../../core/captures/kinds'
import { type Mark, processOf, type RunLabel } from '../../core/captures/moments'
import type { Summary } from '../../core/captures/summary'
import { evenly, groupBy } from '../../core/group'
import { processesOf, runLabelOf } from '../../core/incident/model'
import { type IncidentCapture, inOrder } from '../../core/incident/order'
import { infoOf, type ReadContent, type StreamOptions, summaryOf } from '../../core/open/format'
import { fail, type Problem } from '../../core/problem'
import { plural } from '../../core/text/numbers'
import { readContent, readFileContent, readStreamContent } from '../files/content'
import { rethrowFileError } from '../files/errors'
import { listCaptures, type Placement, type SourceEntry } from './enumerate'
import { isCollection, type LocalSource, type LocatedSource } from './locate'

/** Only the first few goroutines of each group keep their text, which is all that verdicts read. */
export const WITHOUT_TEXT: StreamOptions = { textBudget: 0 }

const SNAPSHOT_TYPES = /^(inuse_|alloc_|goroutine|contentions$|delay$)/

/** `name` is as the user would spell it, with its folder or archive in front. */
export type ReadCapture = Placement & { content: ReadContent; summary: Summary }

export interface ReadSource {
  captures: ReadCapture[]
  marks: Mark[]
  problems: Problem[]
  kind: LocatedSource['kind']
}

export async function readLocal(
  source: LocalSource,
  shownAs: string,
  onEntry: (name: string) => void = () => {},
): Promise<ReadSource> {
  const root = isCollection(source) ? join(shownAs).replace(/[/\\]$/, '') : shownAs
  const { captures, marks, passedOver } = await listCaptures(source, root, async (entry) => {
    onEntry(entry.name)
    const content = await contentOfEntry(entry)
    return { content, summary: summaryOf(content) }
  })
  if (captures.length + passedOver.length === 0)
    fail('The archive has no files in it.', 'Choose one with profiles or goroutine dumps.')
  const prefix = isCollection(source) ? `${root}/` : ''
  return {
    captures: captures.map((capture) => ({ ...capture, name: prefix + capture.name })),
    marks,
    problems: passedOver.map((problem) => ({ ...problem, message: prefix + problem.message })),
    kind: source.kind,
  }
}

async function contentOfEntry(entry: SourceEntry): Promise<ReadContent> {
  if ('bytes' in entry) return readContent(entry.bytes, WITHOUT_TEXT)
  if ('path' in entry) return readFileContent(entry.path, WITHOUT_TEXT)
  return readStreamContent(entry.stream, WITHOUT_TEXT).catch(rethrowFileError)
}

/** Where each of some captures of a source stands in the model of that source. */
export function runLabelsIn({ captures, marks }: ReadSource, asked: ReadCapture[]): RunLabel[] {
  const placed = (capture: ReadCapture): IncidentCapture => ({ ...capture, id: capture.name })
  const isSeries = asked.length > 1 && asked.some(({ process }) => process !== null)
  // A recording has marked its restarts already.
  const inspected = new Map(
    (isSeries ? captures : []).map((capture) => [
      capture,
      { ...placed(capture), metrics: capture.round ? undefined : infoOf(capture.content, capture.summary).metrics },
    ]),
  )
  const processes = processesOf([...inspected.values()], marks)
  return asked.map((capture) => runLabelOf(inspected.get(capture) ?? placed(capture), processes))
}

export interface PickedProfiles {
  captures: ReadCapture[]
  /** What is left out, and why. */
  problems: Problem[]
  /** Says which captures were picked, if not all were. */
  note?: string
}

/**
 * The captures that a report reads. Profiles of one kind are all read, to be merged or taken as repeated runs. From a whole
 * incident, a sample type picks its own: the latest snapshot of each process, since snapshots do not add up, or else every period.
 */
export function pickProfiles(source: ReadSource, sampleIndex = '', takesBundleAsIncident = true): PickedProfiles {
  const refused = source.captures.flatMap(({ name, summary: { kind } }) => {
    const { refusal } = KINDS[kind]
    return refusal ? { ...refusal, message: `${name}: ${refusal.message}` } : []
  })
  const profiles = source.captures.filter(({ summary }) => isProfile(summary))
  const typeIn = ({ summary }: ReadCapture): { total: number } | undefined =>
    summary.sampleTypes.find(({ type }) => type === sampleIndex)
  const typed = profiles.filter(typeIn)
  const isIncident = typed.length < profiles.length || (takesBundleAsIncident && source.kind === 'bundle')
  const hasType =
    (name: string) =>
    (capture: ReadCapture): boolean =>
      capture.summary.sampleTypes.some(({ type }) => type === name)
  if (
    typed.length === 0 &&
    !profiles.at(0)?.summary.sampleTypes.some(({ type }) => profiles.every(hasType(type))) &&
    profiles.length > 1
  ) {
    const types = new Set(profiles.flatMap(({ summary }) => summary.sampleTypes.map(({ type }) => type)))
    fail(
      'These profiles measure different things.',
      `Pick those of one type with -sample_index: ${[...types].join(', ')}.`,
    )
  }
  if (typed.length === 0 || !isIncident) return { captures: profiles, problems: [...source.problems, ...refused] }

  const hasSamples = (resource: Resource): boolean => typed.filter(isOf(resource)).some((each) => typeIn(each)?.total)
  if (hasSamples('block') && hasSamples('mutex'))
    fail(`Both block and mutex profiles have ${sampleIndex}, and they do not add up.`, 'Name the file of one of them.')
  // Of those two, the one that is switched off gives empty profiles.
  const unused = hasSamples('block') ? 'mutex' : hasSamples('mutex') ? 'block' : null
  const candidates = typed.filter(({ kind }) => !unused || (kind !== unused && kind !== 'contention'))
  const snapshots = candidates.filter(({ summary }) => SNAPSHOT_TYPES.test(sampleIndex) && !summary.durationNanos)
  const latest = [...groupBy(snapshots, processOf).values()].flatMap((own) =>
    inOrder(
      own.map((capture) => ({ ...capture, id: capture.name, metrics: { isDated: capture.summary.time !== null } })),
    )
      .slice(-1)
      .flatMap(({ id }) => own.filter(({ name }) => name === id)),
  )
  const captures = latest.length > 0 ? latest : candidates
  const names = captures.map(({ name }) => name)
  const note =
    latest.length > 0
      ? `Read the latest ${sampleIndex} of each process: ${names.join(', ')}`
      : `Read ${plural(names.length, 'capture')} with ${sampleIndex}: ${evenly(names, 2).join(' to ')}`
  return { captures, problems: source.problems, note }
}
