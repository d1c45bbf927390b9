import type { Dump } from '../goroutines/model'
import { dumpProfile, readDump } from '../goroutines/read-dump'
import { DecodeError, decodeProfile } from '../profile/decode'
import type { Profile } from '../profile/model'
import { explainUnreadable, isArchive } from './unreadable'

/** What a file holds. A dump has a profile too: its goroutines counted by stack. */
export interface Content {
  profile: Profile
  dump: Dump | null
}

/** Tells the kind of unpacked bytes from the bytes alone, and parses them. */
export function parseContent(bytes: Uint8Array): Content {
  try {
    return { profile: decodeProfile(bytes), dump: null }
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error
    const dump = error.wasProfile || isArchive(bytes) ? null : readDump(bytes)
    return dump ? { profile: dumpProfile(dump), dump } : explainUnreadable(bytes, error)
  }
}
