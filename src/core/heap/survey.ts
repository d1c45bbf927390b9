// The first pass over a heap dump: where the objects are, and what to ask of the binary.
import { isStandardPath } from '../go/layout'
import { packageOf } from '../go/names'
import { fail } from '../problem'
import type { Place } from '../profile/model'
import { requireAtMost } from '../text/limits'
import { type DumpFile, refuseAsDamaged } from './cursor'
import { ObjectIndex } from './objects'
import { type Memory, readRecords, type StackFrame } from './records'

/** Objects and pointers are numbered with 32 bits, and a few more are added for the roots. */
const MAX_COUNT = 2 ** 30

/** The data or the BSS segment, which hold the global variables that have pointers. */
export interface Segment extends Memory {
  /** The value of each of its pointers. */
  values: number[]
}

/** The runtime takes every frame's line from its call, but that of the first frame from the instruction after it. */
export interface Site extends Place {
  isAfterCall: boolean
  /** The object is larger than a slice's header. That helps to tell which of two calls made it. */
  isLarge: boolean
}

const SLICE_BYTES = 24

export interface Survey {
  goVersion: string
  wordSize: number
  isWhole: boolean
  objects: ObjectIndex
  /** How many words of the objects are pointers, nil or not. */
  pointerCount: number
  /** The type of each itab. */
  itabs: Map<number, number>
  /** The addresses of the runtime's `g` and `m` structs. */
  goroutines: Set<number>
  threads: number[]
  /** The function of each pc that a goroutine is at. */
  entries: Map<number, Pick<StackFrame, 'entry' | 'function'>>
  segments: Segment[]
  /** Null if the dump ends before its statistics, and so may lack roots. */
  heapAlloc: number | null
  /** The distinct lines that allocated a sampled object. */
  sites: Site[]
  /** The objects that the heap profiler sampled. `sites` are indexes, the allocating line first and then its caller. */
  samples: { address: number; sites: number[] }[]
}

export function surveyDump(file: DumpFile, progress: (share: number) => void): Survey {
  const survey: Survey = {
    ...{ goVersion: '', wordSize: 8, isWhole: false, objects: new ObjectIndex(), pointerCount: 0, heapAlloc: null },
    ...{ itabs: new Map(), goroutines: new Set(), threads: [], entries: new Map(), segments: [] },
    ...{ sites: [], samples: [] },
  }
  const [buckets, siteIndexes] = [new Map<number, Site[]>(), new Map<string, number>()]
  const indexOfSite = (place: Site): number => {
    const key = JSON.stringify(place)
    if (!siteIndexes.has(key)) siteIndexes.set(key, survey.sites.push(place) - 1)
    return siteIndexes.get(key) as number
  }
  survey.isWhole = readRecords(
    file,
    {
      params: (goVersion) => void (survey.goVersion = goVersion),
      itab: (address, type) => void survey.itabs.set(address, type),
      object(address, size, at, cursor) {
        if (size === 0 || address + size > Number.MAX_SAFE_INTEGER) refuseAsDamaged('no object can lie there', at)
        if (survey.goroutines.size + survey.segments.length > 0) refuseAsDamaged('an object follows the roots', at)
        while (cursor.pointerField(size) >= 0) survey.pointerCount++
        survey.wordSize = cursor.wordSize
        survey.objects.add(address, size)
      },
      goroutine({ address, frames }) {
        survey.goroutines.add(address)
        for (const { pc, entry, function: name } of frames) survey.entries.set(pc, { entry, function: name })
      },
      thread: (address) => void survey.threads.push(address),
      segment(segment, isBss, cursor) {
        if (survey.segments.length !== Number(isBss)) refuseAsDamaged('its segments are out of order', segment.at)
        survey.segments.push({ ...segment, values: segment.pointers.map((at) => cursor.wordAt(segment.at + at)) })
      },
      heapAlloc: (bytes) => void (survey.heapAlloc = bytes),
      bucket: (id, size, stack) => void buckets.set(id, allocatingLines(stack, size)),
      sample: (address, bucket) =>
        void survey.samples.push({ address, sites: (buckets.get(bucket) ?? []).map(indexOfSite) }),
    },
    progress,
  )
  if (survey.objects.count === 0)
    fail('This heap dump ends before its first object.', 'Check that the disk had room for it, and take another.')
  requireAtMost(MAX_COUNT, Math.max(survey.objects.count, survey.pointerCount), 'objects or pointers')
  return survey
}

/** The line that allocated and, if that is in the standard library, the nearest line outside it that led there. */
function allocatingLines(stack: Place[], size: number): Site[] {
  const leaf = stack.find((place) => !isRuntimePath(packageOf(place.function)) && !isRuntimeFile(place))
  const caller = stack.find((place) => place.line > 0 && !isStandardFrame(place, stack))
  return [...new Set([leaf ?? stack.at(0), caller ?? leaf])].flatMap((place) =>
    place ? { ...place, isAfterCall: place === stack[0], isLarge: size > SLICE_BYTES } : [],
  )
}

export const isRuntimePath = (path: string): boolean => /^(runtime$|internal\/runtime\/|runtime\/internal\/)/.test(path)

const isRuntimeFile = ({ file }: Place): boolean => /(^|\/src\/)(internal\/)?runtime\//.test(file)

/** An inlined frame has its caller's name, so its file must tell too. The runtime's own frames show where GOROOT is. */
function isStandardFrame({ function: name, file }: Place, stack: Place[]): boolean {
  const ofRuntime = stack.find((place) => place.function.startsWith('runtime.') && isRuntimeFile(place))?.file ?? ''
  const root = /^.*\/src\//.exec(ofRuntime)?.[0]
  return isStandardPath(packageOf(name)) || (root ? file.startsWith(root) : isStandardPath(file))
}
