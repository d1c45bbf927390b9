// Which process a file in a folder or a support bundle is of, and when, as far as its path tells.
import type { Summary } from './summary'

export interface Provenance {
  process: string
  /** Milliseconds since 1970. */
  time: number | null
}

/** `2024-05-04T10-30-00Z`, `2024-05-04-103000Z` and the like. A time with no zone is taken as UTC. */
const STAMP =
  /(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)[T_ -]?(\d\d)[-:._]?(\d\d)[-:._]?(\d\d)(?:\.\d+)?(Z|[+-]\d\d:?\d\d)?(?!\d)/
/** As in a file system. An archive allows any length. */
const LONGEST_NAME = 255
const EPOCH = /(?<!\d)1\d{9}(?!\d)/
const ENDINGS = /(?:\.(?:pb|gz|zstd?|xz|bz2|bzip2|b64|p?prof|txt|out|log|stacks|dump|json))+$/i
/** These say what a file is, not whose. */
const KIND_WORD =
  /^(?:heap|allocs?|mem|memory|cpu|block|mutex|threads?|threadcreate|goroutines?|goroutineleak|stacks?|dump|profiles?|p?prof|debug|debug=?\d|with|labels|inuse|delta|memstats|stats|statistics|vars|expvar|goroutineswait|metrics|gc|gctrace|go|\d)\d*$/i

function timeIn(text: string): number | null {
  const match = STAMP.exec(text)
  if (!match) return Number(EPOCH.exec(text)?.[0]) * 1000 || null
  const zone = (match.at(7) ?? 'Z').replace(/(\d\d):?(\d\d)/, '$1:$2')
  return Date.parse(`${match.slice(1, 4).join('-')}T${match.slice(4, 7).join(':')}${zone}`) || null
}

const withoutTime = (text: string): string => text.replace(STAMP, '').replace(EPOCH, '')

/** `api-2` of `api-2-heap-0007.pb.gz`, and nothing of `heap-0007.pb.gz`. */
function ownerIn(fileName: string): string {
  const stem = withoutTime(fileName.slice(0, LONGEST_NAME).replace(ENDINGS, ''))
  // As `go tool pprof` saves them: the program, its sample types, and a number.
  const saved = /^pprof\.(.*?)\.?(?:(?:alloc|inuse)_\w+|samples|contentions|goroutine|threadcreate)\b.*\.\d+$/.exec(
    stem,
  )
  if (saved) return saved[1]
  const address = /[\w.]+(?:-[\w.]+)*:\d+/.exec(stem.replace(/^profile-/, ''))?.[0]
  if (address) return address
  const words = stem.split(/[-_. ]+/).filter(Boolean)
  const isOwn = (word: string | undefined): boolean => word !== undefined && !KIND_WORD.test(word)
  return words.filter((word, i) => isOwn(word) || (/^\d+$/.test(word) && isOwn(words[i - 1]))).join('-')
}

/**
 * Works out each file's process and time from its path within `root`, which has slashes. A folder that all paths share,
 * or that is named after a time, is not a process.
 */
export function provenanceOf(root: string, paths: string[]): Provenance[] {
  const folders = paths.map((path) => path.split('/').slice(0, -1))
  let shared = 0
  while (
    folders.length > 0 &&
    folders.every((folder) => shared < folder.length && folder[shared] === folders[0][shared])
  )
    shared++
  return paths.map((path, i) => {
    const steps = path.split('/')
    const named = folders[i]
      .slice(shared)
      .filter((step) => /[a-z\d]/i.test(withoutTime(step)) && !/^(?:interval|p?prof(?:ile)?s?)$/.test(step))
    // Nomad numbers its rounds, as `interval/0003`.
    const owner = [...named.filter((step) => !/^0\d{3}$/.test(step)), ownerIn(steps[steps.length - 1])].filter(Boolean)
    return { process: [root, ...owner].join('/'), time: steps.slice(shared).map(timeIn).findLast(Boolean) ?? null }
  })
}

export interface Snapshot {
  process: string
  /** From its path, or else its file. A profile's own time is left aside, since the text forms have none. */
  time: number | null
  summary: Pick<Summary, 'kind' | 'time' | 'dumpCount' | 'sampleTypes'>
}

const SAME_MOMENT_MS = 90_000

/** For each capture, the index of a richer form of the same goroutines, or -1. */
export function richerForms(captures: Snapshot[]): number[] {
  // A dump has states and ids; the binary profile has states, and its own time; debug=1 text has neither.
  const richness = ({ summary: { kind, time, dumpCount } }: Snapshot): number =>
    dumpCount !== 1 ? 0 : kind === 'dump' ? 3 : kind !== 'goroutine' ? 0 : time === null ? 1 : 2
  const total = ({ summary }: Snapshot): number => summary.sampleTypes[0].total
  const taken = new Set<string>()
  return captures.map((capture) => {
    if (richness(capture) === 0) return -1
    const gap = (other: Snapshot): number => Math.abs((other.time ?? 0) - (capture.time ?? 0))
    const isSameMoment = (other: Snapshot, i: number): boolean =>
      other.process === capture.process &&
      richness(other) > richness(capture) &&
      gap(other) <= SAME_MOMENT_MS &&
      Math.abs(total(other) - total(capture)) <= 5 + total(capture) / 50 &&
      // One dump stands for one profile of each form, not for a whole series of them.
      !taken.has(`${i} ${richness(capture)}`)
    const best = captures
      .filter(isSameMoment)
      .sort((a, b) => richness(b) - richness(a) || gap(a) - gap(b))
      .at(0)
    const index = best ? captures.indexOf(best) : -1
    taken.add(`${index} ${richness(capture)}`)
    return index
  })
}
