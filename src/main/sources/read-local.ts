// Reads a SOURCE on this machine in this process, as the command and the library do, and picks the profiles that a report takes.
import { join } from 'node:path'
import { isOf, isProfile, KINDS } from '../../core/captures/kinds'
import { type Mark, processOf, type RunLabel } from '../../core/captures/moments'
import { type Summary, totalOfType } from '../../core/captures/summary'
import { evenly, groupBy } from '../../core/group'
import { processesOf, runLabelOf } from '../../core/incident/model'
import { type IncidentCapture, inOrder } from '../../core/incident/order'
import { infoOf, type ReadContent, type StreamOptions, summaryOf } from '../../core/open/format'
import { fail, type Problem } from '../../core/problem'
import { isLevel } from '../../core/profile/model'
import { plural } from '../../core/text/units'
import { readFileContent, readMemberContent, readStreamContent } from '../files/content'
import { rethrowFileError } from '../files/errors'
import { listCaptures, type SourceEntry } from './enumerate'
import { isCollection, type LocalSource, type LocatedSource } from './locate'

/** Only the first few goroutines of each group keep their text, which is all that verdicts read. */
export const WITHOUT_TEXT: StreamOptions = { textBudget: 0 }

const SNAPSHOT_TYPES = /^(inuse_|alloc_|goroutine|contentions$|delay$)/

/** `name` and `id` are the file as the user would spell it, with its folder or archive in front. */
export type ReadCapture = IncidentCapture & { content: ReadContent; summary: Summary }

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
    const summary = summaryOf(content)
    return { content, summary, metrics: { isDated: summary.time !== null } }
  })
  if (captures.length + passedOver.length === 0 && source.kind === 'bundle') fail('The bundle has no profile in it.')
  if (captures.length + passedOver.length === 0)
    fail('The archive has no files in it.', 'Choose one with profiles or goroutine dumps.')
  const prefix = isCollection(source) ? `${root}/` : ''
  return {
    captures: captures.map((capture) => ({ ...capture, name: prefix + capture.name, id: prefix + capture.name })),
    marks,
    problems: passedOver.map((problem) => ({ ...problem, message: prefix + problem.message })),
    kind: source.kind,
  }
}

async function contentOfEntry(entry: SourceEntry): Promise<ReadContent> {
  if ('bytes' in entry) return readMemberContent(entry.bytes, WITHOUT_TEXT)
  if ('path' in entry) return readFileContent(entry.path, WITHOUT_TEXT)
  return readStreamContent(entry.stream, WITHOUT_TEXT).catch(rethrowFileError)
}

/** Where each of some captures of a source stands in the model of that source. */
export function runLabelsIn({ captures, marks }: ReadSource, asked: ReadCapture[]): RunLabel[] {
  const isSeries = asked.length > 1 && asked.some(({ process }) => process !== null)
  // A recording has marked its restarts already.
  const inspected = (isSeries ? captures : []).map((each) => (each.round ? each : { ...each, ...infoOf(each.content) }))
  const processes = processesOf(inspected, marks)
  return asked.map((capture) => runLabelOf(capture, processes))
}

const having = (profiles: ReadCapture[], type: string): ReadCapture[] =>
  profiles.filter((each) => totalOfType(each.summary, type) !== undefined)

const typesIn = (profiles: ReadCapture[]): string[] => [
  ...new Set(profiles.flatMap(({ summary }) => summary.sampleTypes.map((each) => each.type))),
]

/** Whether its profiles have no sample type in common, as those of a whole incident. */
export function hasSeveralKinds({ captures }: ReadSource): boolean {
  const profiles = captures.filter(isProfile)
  return profiles.length > 1 && typesIn(profiles).every((type) => having(profiles, type).length < profiles.length)
}

/**
 * The captures that a report reads, and what is left out. Profiles of one kind are all read, to be merged or taken as repeated
 * runs. From a whole incident a sample type picks its own, and `note` says which. With `areRepeatedRuns`, a folder's
 * snapshots are all kept, since a comparison needs them to judge noise.
 */
export function pickProfiles(
  source: ReadSource,
  type = '',
  areRepeatedRuns = false,
): { captures: ReadCapture[]; problems: Problem[]; note?: string } {
  const profiles = source.captures.filter(isProfile)
  const typed = having(profiles, type)
  const isBundle = source.kind === 'bundle'
  if (typed.length > 0 && (typed.length < profiles.length || (isBundle && !areRepeatedRuns)))
    return { problems: source.problems, ...pickFromIncident(typed, type, isBundle || !areRepeatedRuns) }

  if (hasSeveralKinds(source))
    fail(
      'These profiles measure different things.',
      `Pick those of one type with -sample_index: ${typesIn(profiles).join(', ')}.`,
    )
  const refused = source.captures.flatMap(({ name, kind }) => {
    const { refusal } = KINDS[kind]
    return refusal ? { ...refusal, message: `${name}: ${refusal.message}` } : []
  })
  return { captures: profiles, problems: [...source.problems, ...refused] }
}

/** Snapshots do not add up, so it takes the latest of each process. Periods do, so it takes them all. */
function pickFromIncident(
  typed: ReadCapture[],
  type: string,
  takesLatest: boolean,
): { captures: ReadCapture[]; note: string } {
  // Block and mutex profiles have the same sample types. One that is switched off is empty, and does not say which it is.
  const named = typed.filter(isOf('block', 'mutex')).filter(({ summary }) => totalOfType(summary, type))
  if (new Set(named.map(({ kind }) => kind)).size > 1)
    fail(`Both block and mutex profiles have ${type}, and they do not add up.`, 'Name the file of one of them.')
  const candidates = named.length > 0 ? named : typed
  const snapshots = candidates.filter(
    ({ summary }) => SNAPSHOT_TYPES.test(type) && (!summary.durationNanos || (summary.isAgentHeap && isLevel(type))),
  )
  const latest = takesLatest ? [...groupBy(snapshots, processOf).values()].flatMap((own) => inOrder(own).slice(-1)) : []
  // A round may have both a snapshot and the change over a period, which are no runs of one thing.
  const captures = [latest, snapshots].find(({ length }) => length > 0) ?? candidates
  const names = captures.map(({ name }) => name)
  const note =
    latest.length > 0
      ? `Read the latest ${type} of each process: ${names.join(', ')}`
      : `Read ${plural(names.length, 'capture')} with ${type}: ${evenly(names, 2).join(' to ')}`
  return { captures, note }
}
