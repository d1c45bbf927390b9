// Adds what a folder or an archive holds to an incident.
import { basename, dirname, join, relative, sep } from 'node:path'
import { about, fail, type Problem } from '../../core/problem'
import { baseName } from '../../core/text/strings'
import { type CaptureFile, stampOf } from '../files/stamp'
import type { Capture } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import type { CaptureInfos } from '../incidents/infos'
import { membersOf } from '../sources/archive'
import { type Readable, sortOut } from '../sources/collection'
import type { Source } from '../sources/locate'

export interface Added {
  captures: Capture[]
  passedOver: Problem[]
}

type Found = Readable & { file: CaptureFile }

/** Its files are referenced where they lie. */
export async function addFolder(
  infos: CaptureInfos,
  incident: Incident,
  { path: folder, files }: Extract<Source, { kind: 'folder' }>,
): Promise<Added> {
  const found: Found[] = []
  const passedOver: Problem[] = []
  for (const absolute of files) {
    const path = relative(folder, absolute).replaceAll(sep, '/')
    try {
      const { stamp, modifiedAt } = await stampOf(absolute)
      const file = { path: absolute, stamp }
      found.push({ path, modifiedAt, file, summary: (await infos.of(file)).summary })
    } catch (error) {
      passedOver.push(about(path, error))
    }
  }
  if (found.length === 0) fail('The folder holds no profile or goroutine dump.', passedOver[0].message)
  return add(incident, basename(folder), 'file', found, passedOver)
}

/** Its captures are copied into the incident, under names of our own. */
export async function addArchive(
  infos: CaptureInfos,
  incident: Incident,
  { path: archive, format }: Extract<Source, { kind: 'archive' }>,
  name: string,
): Promise<Added> {
  const found: Found[] = []
  const passedOver: Problem[] = []
  for await (const member of membersOf(archive, format)) {
    if ('message' in member) passedOver.push(member)
    else {
      const { path, modifiedAt, bytes } = member
      const file = { path: await incident.store.save(baseName(path), bytes), stamp: null }
      await infos.of(file).then(
        ({ summary }) => found.push({ path, modifiedAt, file, summary }),
        (error) => (passedOver.push(about(path, error)), incident.store.discard(file.path)),
      )
    }
  }
  if (found.length === 0) fail('The archive holds no profile or goroutine dump.', passedOver.at(-1)?.message)
  return add(incident, name, 'upload', found, passedOver)
}

async function add(
  incident: Incident,
  root: string,
  origin: 'file' | 'upload',
  found: Found[],
  passedOver: Problem[],
): Promise<Added> {
  const { kept, twins } = sortOut(root, found)
  const captures = await incident.add(
    kept.map(({ path, file, process, time, summary: { kind, highestId } }) => {
      // A folder is listed as it is on disk. In an archive, folders that are only times would scatter a process.
      const group = origin === 'file' ? join(root, dirname(path)) : process
      return { name: baseName(path), origin, group, process, time, kind, highestId, file }
    }),
  )
  if (origin === 'upload') for (const { file } of twins) await incident.store.discard(file.path)
  return { captures, passedOver: [...twins.map(({ problem }) => problem), ...passedOver] }
}
