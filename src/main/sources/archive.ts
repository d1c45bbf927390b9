import { createReadStream } from 'node:fs'
import { stat } from 'node:fs/promises'
import { archiveKind } from '../../core/open/unreadable'
import { wrapperOf } from '../../core/open/wrappers'
import { about, isOutOfMemory, type Problem, problem, ProblemError, toProblem } from '../../core/problem'
import {
  MAX_ARCHIVE_BYTES,
  MAX_ARCHIVE_MEMBERS,
  MAX_CAPTURE_BYTES,
  refuseArchive,
  unpackingLimit,
} from '../../core/text/limits'
import { startOf } from '../files/content'
import { collectBytes, DamagedData } from '../files/read'
import { unwrappedHead } from '../files/unwrap'

/** A tar may have wrappers around it. `json` is a list of profiles from Cloud Profiler. */
export type ArchiveFormat = 'zip' | 'tar' | 'json'

/** Tells the format of an archive from its content, since a tar.gz starts with the same bytes as a gzipped profile. */
export async function archiveFormat(path: string, first: Uint8Array): Promise<ArchiveFormat | null> {
  const { head } = startOf(first, first.length) ?? (await unwrappedHead(createReadStream(path)))
  const kind = archiveKind(head)
  // A zip is read from its end, so it cannot be inside a wrapper.
  return kind === 'zip' && wrapperOf(first) ? null : kind
}

export interface ArchiveMember {
  path: string
  modifiedAt: number
  bytes: Uint8Array
}

/**
 * The files of an archive, one in memory at a time. If it is cut short, it ends with a problem after what could be read. If it
 * is past a limit, or its one checksum is wrong, it fails, since what came before would mislead.
 */
export async function* archiveMembers(
  path: string,
  format: ArchiveFormat,
): AsyncGenerator<ArchiveMember | Problem, void, void> {
  const { MEMBERS_OF } = await import('./unpack')
  let [count, unpacked] = [0, 0]
  try {
    const limit = unpackingLimit((await stat(path)).size, MAX_ARCHIVE_BYTES)
    for await (const member of MEMBERS_OF[format](path)) {
      const steps = member.path.split('/').filter((step) => step !== '' && step !== '.' && step !== '..')
      const name = steps.join('/')
      if (++count > MAX_ARCHIVE_MEMBERS || (unpacked += member.size) > limit) refuseArchive()
      // macOS adds a hidden twin of each file.
      if (steps.some((step) => step.startsWith('._') || step === '__MACOSX' || step === '.git')) continue
      if (member.size > MAX_CAPTURE_BYTES) yield { message: `${name}: It is larger than 2 GB.` }
      else {
        yield await member
          .open()
          .then(collectBytes)
          .then(
            (bytes): ArchiveMember => ({ path: name, modifiedAt: member.modifiedAt, bytes }),
            (error: unknown) => about(name, damaged(error)),
          )
      }
    }
  } catch (error) {
    if (error instanceof DamagedData ? error.reason === 'incorrect data check' : error instanceof ProblemError)
      throw damaged(error)
    yield toProblem(damaged(error))
  }
}

export function damaged(error: unknown): ProblemError {
  if (error instanceof DamagedData) return damaged(new Error(error.reason))
  if (error instanceof ProblemError || isOutOfMemory(error)) return new ProblemError(toProblem(error))
  return problem(
    `The archive is cut short, damaged or encrypted (${(error as Error).message}).`,
    'Copy it again, or unpack it and open the folder.',
  )
}
