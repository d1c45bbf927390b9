// The one enumerator: from a SOURCE on this machine to the captures in it, each with its process and time.
// The command and the library read each file as it comes. The window stores it and has the engine read it.
import { createReadStream } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { isProfile } from '../../core/captures/kinds'
import { type Mark, momentOf } from '../../core/captures/moments'
import { provenanceOf, richerForms } from '../../core/captures/provenance'
import type { Summary } from '../../core/captures/summary'
import { about, type Problem } from '../../core/problem'
import { plural } from '../../core/text/units'
import { stampOf } from '../files/read'
import type { Capture } from '../incidents/format'
import { archiveMembers } from './archive'
import { type Bundle, withBundle } from './bundle'
import type { LocalSource, LocatedSource } from './locate'

const NAMES_LISTED = 200

/** A file that may be a capture. `name` is its path within its folder or archive, with slashes. */
export type SourceEntry = { name: string } & (
  { path: string; stamp: string } | { bytes: Uint8Array } | { stream: AsyncIterable<Uint8Array> }
)

/** Where a capture stands in an incident, as far as its source tells. */
type Placement = Pick<Capture, 'name' | 'kind' | 'origin' | 'group' | 'process' | 'time' | 'round' | 'highestId'>

export interface Listed<Item> {
  /** Those of a bundle are in order of time, and any others in order of name. */
  captures: (Item & Placement)[]
  /** A bundle's. */
  marks: Mark[]
  /** The files that are left out, each by its name within the source. */
  passedOver: Problem[]
  /** Poorer forms of a dump that is among the captures. They were read, and are among `passedOver`. */
  twins: Item[]
}

type Wanted = (capture: Pick<Capture, 'kind'>) => boolean
type EntryReader<Item> = (entry: SourceEntry) => Promise<Item>

/**
 * `root` is what the source is called, and starts the names of the processes in a folder or an archive. A single file that
 * `read` refuses fails the whole; in anything else, it is passed over. Of a bundle, only the `wanted` captures are read.
 */
export async function listCaptures<Item extends { summary: Summary }>(
  source: LocalSource,
  root: string,
  read: EntryReader<Item>,
  wanted: Wanted = isProfile,
): Promise<Listed<Item>> {
  if (source.kind === 'bundle') return withBundle(source, (bundle) => listBundle(bundle, read, wanted))
  if (source.kind === 'folder' || source.kind === 'archive') return listCollection(source, root, read)
  const { entry, modifiedAt } =
    source.kind === 'file'
      ? await fileEntry(source.path, root)
      : { entry: { name: root, stream: process.stdin }, modifiedAt: null }
  const item = await read(entry)
  const capture = { ...item, ...placementOf(entry, item.summary, modifiedAt), group: '', process: null }
  return { captures: [capture], marks: [], passedOver: [], twins: [] }
}

async function fileEntry(path: string, name: string): Promise<{ entry: SourceEntry; modifiedAt: number | null }> {
  const { stamp, modifiedAt, isRegular } = await stampOf(path)
  // A pipe, such as the shell's <(…), can be read only once.
  return isRegular
    ? { entry: { name, path, stamp }, modifiedAt }
    : { entry: { name, stream: createReadStream(path) }, modifiedAt: null }
}

const placementOf = (
  entry: SourceEntry,
  { kind, time, highestId }: Summary,
  guessedTime: number | null,
): Omit<Placement, 'group' | 'process'> => ({
  name: entry.name,
  origin: 'path' in entry ? 'file' : 'upload',
  kind,
  time: time ?? guessedTime,
  highestId,
})

/** Its list says which captures are wanted, so no others are read. The window imports a bundle whole instead. */
async function listBundle<Item extends { summary: Summary }>(
  { manifest, strays, read: bytesOf }: Bundle,
  read: EntryReader<Item>,
  wanted: Wanted,
): Promise<Listed<Item>> {
  const passedOver: Problem[] = manifest.missing.map(({ path, why }) => ({ message: `${path}: ${why}` }))
  const captures: Listed<Item>['captures'] = []
  const unlisted = strays.map(({ path, arrival }) => ({ ...arrival, path, time: arrival.receivedAt ?? null }))
  for (const capture of [...manifest.captures.filter(wanted), ...unlisted]) {
    const name = capture.path
    try {
      const item = await read({ name, bytes: await bytesOf(name) })
      const { kind, time } = item.summary
      captures.push({
        kind,
        ...capture,
        time: 'kind' in capture ? capture.time : (time ?? capture.time),
        ...item,
        name,
      })
    } catch (error) {
      passedOver.push(about(name, error))
    }
  }
  const ordered = captures.filter(wanted).sort((a, b) => (momentOf(a) ?? 0) - (momentOf(b) ?? 0))
  return { captures: ordered, marks: manifest.marks, passedOver, twins: [] }
}

async function* entriesOf(
  source: Extract<LocatedSource, { kind: 'folder' | 'archive' }>,
): AsyncGenerator<{ entry: SourceEntry; modifiedAt: number | null } | Problem> {
  if (source.kind === 'folder')
    for (const path of source.files) {
      const name = relative(source.path, path).replaceAll(sep, '/')
      yield await fileEntry(path, name).catch((error) => about(name, error))
    }
  else
    for await (const member of archiveMembers(source.path, source.format))
      yield 'message' in member
        ? member
        : { entry: { name: member.path, bytes: member.bytes }, modifiedAt: member.modifiedAt }
}

async function listCollection<Item extends { summary: Summary }>(
  source: Extract<LocatedSource, { kind: 'folder' | 'archive' }>,
  root: string,
  read: EntryReader<Item>,
): Promise<Listed<Item>> {
  const found: { item: Item; placement: ReturnType<typeof placementOf>; modifiedAt: number | null }[] = []
  const problems = source.kind === 'folder' ? [...source.passedOver] : []
  for await (const next of entriesOf(source)) {
    if ('message' in next) problems.push(next)
    else
      await read(next.entry).then(
        (item) =>
          found.push({ item, placement: placementOf(next.entry, item.summary, null), modifiedAt: next.modifiedAt }),
        (error) => problems.push(about(next.entry.name, error)),
      )
  }

  const order = new Intl.Collator('en', { numeric: true })
  const names = found
    .sort((a, b) => order.compare(a.placement.name, b.placement.name))
    .map((each) => each.placement.name)
  const snapshots = provenanceOf(root, names).map(({ process, time }, i) => ({
    process,
    time: time ?? found[i].modifiedAt,
    summary: found[i].item.summary,
  }))
  const richer = richerForms(snapshots)
  const listed: Listed<Item> = { captures: [], marks: [], passedOver: [], twins: [] }
  found.forEach(({ item, placement }, i) => {
    const { process, time } = snapshots[i]
    // A folder is listed as it is on disk. In an archive, folders that are only times would scatter a process.
    const group = source.kind === 'folder' ? join(root, dirname(names[i])) : process
    if (richer[i] < 0)
      return listed.captures.push({ ...item, ...placement, group, process, time: placement.time ?? time })
    listed.passedOver.push({ message: `${names[i]}: The same goroutines as ${names[richer[i]]}, in less detail.` })
    return listed.twins.push(item)
  })
  return { ...listed, passedOver: [...listed.passedOver, ...problems] }
}

export function passedOverProblem(collection: string, problems: Problem[]): Problem {
  const lines = problems.slice(0, NAMES_LISTED).map(({ message }) => message.replace(/ It starts: .*/s, ''))
  if (problems.length > NAMES_LISTED) lines.push(`And ${problems.length - NAMES_LISTED} more.`)
  return { message: `${collection}: Passed over ${plural(problems.length, 'file')}.`, hint: lines.join('\n') }
}
