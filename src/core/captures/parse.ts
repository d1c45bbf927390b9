import { isDebugHeading, readDebugText } from '../formats/debug-text'
import { readFolded } from '../formats/folded'
import type { Dump } from '../goroutines/model'
import { dumpProfile, readDump } from '../goroutines/read-dump'
import { profileWarnings } from '../profile/caveats'
import { DecodeError, decodeProfile } from '../profile/decode'
import type { Profile } from '../profile/model'
import { decodeText, isText } from '../text/decode'
import { explainUnreadable, isArchive } from './unreadable'

/** What a file holds. A dump has a profile too: its goroutines counted by stack. */
export interface Content {
  profile: Profile
  dump: Dump | null
  /** What could not be read, and what a reader must know before trusting the figures. */
  warnings: string[]
}

/** Tells the kind of unpacked bytes from the bytes alone, and parses them. */
export function parseContent(bytes: Uint8Array): Content {
  try {
    return withCaveats({ profile: decodeProfile(bytes), warnings: [] })
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error
    return (error.wasProfile || isArchive(bytes) ? null : parseText(bytes)) ?? explainUnreadable(bytes, error)
  }
}

function parseText(bytes: Uint8Array): Content | null {
  const head = decodeText(bytes.subarray(0, 4096))
  if (isDebugHeading(head.trimStart().split(/[\r\n]/, 1)[0])) return withCaveats(readDebugText(bytes))
  const dump = readDump(bytes)
  if (dump) return { profile: dumpProfile(dump), dump, warnings: dump.warnings }
  const folded = isText(head) ? readFolded(bytes) : null
  return folded && withCaveats(folded)
}

function withCaveats({ profile, warnings }: Omit<Content, 'dump'>): Content {
  return { profile, dump: null, warnings: [...warnings, ...profileWarnings(profile)] }
}
