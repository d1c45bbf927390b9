// The kinds of capture, and what the rest of the product needs to know about each.
import type { Problem } from '../problem'

/**
 * What a capture measures in a running process. Captures of one resource belong in one series, whatever their kinds.
 */
export type Resource = 'cpu' | 'heap' | 'goroutines' | 'mutex' | 'block' | 'memstats'

interface KindTraits {
  name: string
  resource?: Resource
  /** It describes a build of the program, so it belongs to no process and to no timeline. */
  isOfBuild?: boolean
  /** When it leaves with an incident that is shared. Without this, always. */
  leaves?: 'with source' | 'never'
  /** How its file's name ends. Without this, in `txt` or `pb.gz`, as its format is text or not. */
  ending?: string
  /** For a kind that has no samples: what a command that needs a profile says of it. */
  refusal?: Problem
}

/** `incident.json` stores these keys, so none may be renamed or removed. */
const TRAITS = {
  cpu: { name: 'CPU profile', resource: 'cpu' },
  heap: { name: 'Heap profile', resource: 'heap' },
  allocs: { name: 'Allocation profile', resource: 'heap' },
  block: { name: 'Block profile', resource: 'block' },
  mutex: { name: 'Mutex profile', resource: 'mutex' },
  // Only their samples tell the two apart, and this one has none.
  contention: { name: 'Block or mutex profile' },
  goroutine: { name: 'Goroutine profile', resource: 'goroutines' },
  dump: { name: 'Goroutine dump', resource: 'goroutines', ending: 'txt' },
  waits: { name: 'Waits in a trace' },
  holders: { name: 'Holders of memory' },
  other: { name: 'Profile' },
  memstats: {
    name: 'Memory statistics',
    resource: 'memstats',
    ending: 'txt',
    refusal: {
      message: 'These are memory statistics, not a profile.',
      hint: 'If they are complete, the window and profdesk report show where the memory is.',
    },
  },
  metrics: {
    name: 'Runtime metrics',
    resource: 'memstats',
    ending: 'txt',
    refusal: {
      message: 'These are Prometheus metrics, not a profile.',
      hint: 'The window and profdesk findings read them as memory statistics.',
    },
  },
  gctrace: {
    name: 'GC trace',
    resource: 'memstats',
    ending: 'txt',
    refusal: {
      message: 'This log has gctrace lines, but no profile and no goroutines.',
      hint: 'The window and profdesk findings show how its heap changed.',
    },
  },
  trace: {
    name: 'Execution trace',
    ending: 'out',
    refusal: {
      message: 'This is an execution trace, not a profile.',
      hint: 'profdesk trace reads it, and -wait=net|sync|syscall|sched makes a profile of it.',
    },
  },
  compiler: {
    name: 'The compiler’s decisions',
    isOfBuild: true,
    // A build log quotes the source.
    leaves: 'with source',
    refusal: { message: 'This is a build log, not a profile.', hint: 'profdesk explain reads it.' },
  },
  benchmark: {
    name: 'Benchmark results',
    isOfBuild: true,
    refusal: { message: 'These are benchmark results, not a profile.', hint: 'profdesk bench reads them.' },
  },
  binary: {
    name: 'Go binary',
    isOfBuild: true,
    // The names and the revision that it gave are in the other captures.
    leaves: 'never',
    refusal: {
      message: 'This is a program, not a profile.',
      hint: 'Name it together with its profile: profdesk BINARY PROFILE',
    },
  },
} satisfies Record<string, KindTraits>

export type CaptureKind = keyof typeof TRAITS

export const KINDS: Record<CaptureKind, KindTraits> = TRAITS

export const CAPTURE_KINDS = Object.keys(KINDS) as CaptureKind[]

/** The name of a heap profile that was taken after a forced collection. Nothing in the profile itself says so. */
export const COLLECTED_HEAP_NAME = 'heap after GC'

interface HasKind {
  kind: CaptureKind
}

/** Whether reports can read it. A goroutine dump counts, since it has a profile of its goroutines by stack. */
export const isProfile = ({ kind }: HasKind): boolean => !KINDS[kind].refusal

/** A test for captures of some resources, as in `captures.filter(isOf('heap'))`. */
export const isOf =
  (...resources: Resource[]) =>
  ({ kind }: HasKind): boolean =>
    resources.some((resource) => resource === KINDS[kind].resource)

/** Whether it was taken from a running service. A profile of a benchmark that profdesk ran was not. */
export const isOfService = ({ kind, benchmarked }: HasKind & { benchmarked?: object | undefined }): boolean =>
  !KINDS[kind].isOfBuild && !benchmarked

/** Whether two captures can be compared or merged as profiles. */
export const isAlike = (a: HasKind, b: HasKind): boolean =>
  isProfile(a) && (a.kind === b.kind || [a, b].every(isOf('heap')))

type OfRun = { kind: CaptureKind; benchmarked?: { run: number } }

/** The binaries that may be a profile's. A benchmark's profile has the binary of its own run, and no other profile has that. */
export const binariesFor = <Item extends OfRun>(profile: OfRun, captures: Item[]): Item[] =>
  captures.filter(({ kind, benchmarked }) => kind === 'binary' && benchmarked?.run === profile.benchmarked?.run)

/** The holders that may be those of a heap profile's memory: its own process's latest, or else the latest loose file's. */
export const holdersFor = <Item extends HasKind & { process: string | null }>(
  heap: Item,
  captures: Item[],
): Item | undefined =>
  captures.findLast(({ kind, process }) => kind === 'holders' && process === heap.process) ??
  captures.findLast(({ kind, process }) => kind === 'holders' && process === null)
