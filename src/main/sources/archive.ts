import { stat } from 'node:fs/promises'
import { archiveKind } from '../../core/open/unreadable'
import { about, isOutOfMemory, type Problem, problem, ProblemError, toProblem } from '../../core/problem'
import {
  MAX_ARCHIVE_BYTES,
  MAX_ARCHIVE_MEMBERS,
  MAX_CAPTURE_BYTES,
  refuseArchive,
  unpackingLimit,
} from '../../core/text/limits'
import { collectBytes, isGzip, unpackedStart } from '../files/read'

export type ArchiveFormat = 'zip' | 'tar' | 'tar.gz'

/** Tells the format of an archive from its content, since a tar.gz starts with the same bytes as a gzipped profile. */
export function archiveFormat(head: Uint8Array): ArchiveFormat | null {
  if (isGzip(head)) return archiveKind(unpackedStart(head)) === 'tar' ? 'tar.gz' : null
  return archiveKind(head)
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
  const { tarMembers, zipMembers } = await import('./unpack')
  let [count, unpacked] = [0, 0]
  try {
    const limit = unpackingLimit((await stat(path)).size, MAX_ARCHIVE_BYTES)
    for await (const member of format === 'zip' ? zipMembers(path) : tarMembers(path, format === 'tar.gz')) {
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
    if (error instanceof ProblemError || (error as Error).message === 'incorrect data check') throw damaged(error)
    yield toProblem(damaged(error))
  }
}

export function damaged(error: unknown): ProblemError {
  if (error instanceof ProblemError || isOutOfMemory(error)) return new ProblemError(toProblem(error))
  return problem(
    `The archive is cut short, damaged or encrypted (${(error as Error).message}).`,
    'Copy it again, or unpack it and open the folder.',
  )
}
