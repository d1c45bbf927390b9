// These engine methods are about who holds memory.
import type { Content } from '../../core/captures/content'
import { type HeldLines, heldLines } from '../../core/heap/allocations'
import { type Holders, holdersOf } from '../../core/heap/holders'
import type { Place } from '../../core/profile/model'
import { profilesOf } from '../../core/query/resolve'
import { packedProfile } from '../files/write'
import { readHeapDump } from '../heap/read-dump'

export const holderMethods = {
  /** It blocks its engine, and reports its steps to the engine's `onProgress`. */
  holders: async (_: Content[], path: string, binary: string | undefined, helper: string): Promise<Uint8Array> => {
    const progress = (text: string): void => void process.send?.({ progress: text })
    return packedProfile(await readHeapDump({ helper, progress }, path, binary))
  },

  largestHolders: (contents: Content[], count: number): Holders => {
    const { total, holders } = holdersOf(profilesOf(contents)[0])
    return { total, holders: holders.slice(0, count) }
  },

  /** The contents are a heap profile and holders. */
  heldLines: (contents: Content[], call: Place): HeldLines => {
    const [heap, holders] = profilesOf(contents)
    return heldLines(heap, holders, call)
  },
}
