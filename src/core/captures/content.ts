import type { Benchmarks } from '../benchmarks/model'
import type { Build } from '../compiler/model'
import type { Dump } from '../goroutines/model'
import type { MemStats } from '../memory/memstats'
import type { Profile } from '../profile/model'

/** What a file holds. A dump has a profile too: its goroutines counted by stack. */
export interface Content {
  profile: Profile
  /** The text dump that the profile was made of. */
  dump: Dump | null
  /** Every picture of goroutines in it, oldest first. A log may hold several, and the profile is of the last. */
  dumps: Dump[]
  /** It was not protobuf. */
  isText: boolean
  /** Of a build log. */
  build?: Build
  benchmarks?: Benchmarks
  /** From the end of a heap profile's text. */
  memStats?: MemStats
  /** What could not be read, and what a reader must know before trusting the figures. */
  warnings: string[]
}

/** What to know of a content's profile, beyond its own warnings. */
export function profileCaveats({ dumps, warnings }: Content): string[] {
  return dumps.length > 1 ? [...warnings, `The text holds ${dumps.length} dumps, and this is the last.`] : warnings
}
