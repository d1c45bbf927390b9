// Makes the profile of a heap dump's holders. It has names and sizes, and nothing of what the objects contain.
import { packageOf } from '../go/names'
import { ProfileBuilder } from '../profile/builder'
import { type LocationIndex, NONE, type Profile } from '../profile/model'
import { buildGraph } from './build'
import type { DumpFile } from './cursor'
import { dominatorTree } from './dominators'
import type { HeapGraph } from './graph'
import { CAVEAT, GARBAGE, GOROUTINES_LABEL, OF_HEAP_DUMP, UNKNOWN_HOLDER } from './holders'
import { type Path, type Paths, pathsOf } from './paths'
import { NO_PROGRAM, type Program, type ProgramRequest, requestOf, requireMatch } from './program'
import { dropWeakEdges } from './reach'
import { stepsOf } from './steps'
import { isRuntimePath, surveyDump, type Survey } from './survey'

/** A dump does not give `runtime.MemProfileRate`. It only weighs one line against another within one path. */
const DEFAULT_RATE = 512 * 1024
/** A path with less than this share of the heap counts as a part of its parent. */
const SMALLEST_SHARE = 1e-5

const ADDS = 'the names of global variables, and the types and fields on the way from them'

export interface DumpOptions {
  /** Asks the binary that wrote the dump. */
  readProgram?: (request: ProgramRequest) => Promise<Program>
  progress?: (text: string) => void
  /** When the dump was written, in milliseconds since 1970. */
  time?: number
}

export async function holdersOfDump(file: DumpFile, options: DumpOptions = {}): Promise<Profile> {
  const { readProgram, progress = () => {}, time = 0 } = options
  const reporting = (text: string) => (share: number) => progress(`${text}, ${Math.floor(share * 100)}%`)
  const survey = surveyDump(file, reporting('Finding the objects'))
  const read = await readProgram?.(requestOf(survey))
  if (read) requireMatch(read, survey)
  // Without the data segment, we cannot tell where the binary was loaded.
  const program = read && survey.segments.length > 0 ? read : NO_PROGRAM
  const graph = buildGraph(file, survey, program, reporting('Following pointers'))
  progress('Working out who holds what')
  dropWeakEdges(graph)
  const tree = dominatorTree(graph, graph.top)
  progress('Naming the paths')
  const paths = pathsOf(graph, tree, stepsOf(graph, program.types), program.types)
  addUnreached(paths, graph, survey)
  return profileOf(paths, graph, survey, program).finish({
    defaultSampleType: 'inuse_space',
    // A path's size is exact and a line's is sampled. A comparison takes both for sampled, and so errs on the safe side.
    periodType: { type: 'space', unit: 'bytes' },
    period: DEFAULT_RATE,
    timeNanos: BigInt(Math.round(time)) * 1_000_000n,
    comments: [OF_HEAP_DUMP, ...caveatsOf(survey, read).map((text) => CAVEAT + text)],
  })
}

function caveatsOf({ isWhole, heapAlloc, samples, sites }: Survey, program: Program | undefined): string[] {
  const caveats: string[] = []
  if (heapAlloc === null)
    caveats.push(
      `The heap dump is cut short, so some or all of its roots are missing. What no root reaches is under “${UNKNOWN_HOLDER}”, and a holder may share more than is shown. Check that the disk had room for it.`,
    )
  else if (!isWhole)
    caveats.push('The heap dump is cut short. The sizes are right, but allocating lines may be missing.')
  else if (samples.length === 0)
    caveats.push(
      'The dump has no allocating lines, since the heap profiler was off. Go turns it off in a program that does not import runtime/pprof.',
    )
  if (!program) caveats.push(`The binary would add ${ADDS}. Open it together with the dump.`)
  else if (program.dataSize === 0)
    caveats.push(`The binary is stripped. One that was built without -ldflags=-s would add ${ADDS}.`)
  else if (program.types.length === 1)
    caveats.push('The binary has no DWARF. One that was built without -ldflags=-w would add types and fields.')
  const isShifted = sites.some(({ isAfterCall, function: name }) => isAfterCall && !isRuntimePath(packageOf(name)))
  if (isShifted && (program?.types.length ?? 0) <= 1)
    caveats.push(
      'This Go release may record the line after the one that allocated. A binary with DWARF would correct that.',
    )
  return caveats
}

/** Gives the objects that no root reaches a path of their own. */
function addUnreached({ all, pathOf }: Paths, { objectCount, sizes, wordSize }: HeapGraph, survey: Survey): void {
  const label = { name: survey.heapAlloc === null ? UNKNOWN_HOLDER : GARBAGE, symbol: '', type: 0 }
  const path: Path = { parent: 0, label, depth: 1, bytes: 0, objects: 0 }
  const reached = all.reduce((sum, { bytes }) => sum + bytes, 0)
  for (let object = 0; object < objectCount; object++) {
    if (pathOf[object] !== 0) continue
    pathOf[object] = all.length
    path.bytes += sizes[object] * wordSize
    path.objects++
  }
  // From Go 1.26 the runtime also dumps the mark bits at the end of a span as if they were objects.
  const bytes = Math.max(0, Math.min(path.bytes, (survey.heapAlloc ?? Infinity) - reached))
  all.push({ ...path, bytes, objects: Math.ceil((path.objects * bytes) / (path.bytes || 1)) })
}

/** Moves the figures of each small path into its parent, and returns where each path's figures now are. */
function mergeSmallPaths(all: Path[]): Int32Array {
  const totals = Float64Array.from(all, ({ bytes }) => bytes)
  for (let path = all.length - 1; path > 0; path--) totals[all[path].parent] += totals[path]
  const kept = new Int32Array(all.length)
  for (const [path, { parent, depth, bytes, objects }] of all.entries()) {
    kept[path] = depth > 1 && totals[path] < totals[0] * SMALLEST_SHARE ? kept[parent] : path
    if (kept[path] === path) continue
    all[kept[path]].bytes += bytes
    all[kept[path]].objects += objects
  }
  return kept
}

/** What the samples say one line allocated of a path. */
interface Estimate {
  sites: number[]
  bytes: number
  objects: number
}

function estimatesOf({ pathOf }: Paths, kept: Int32Array, graph: HeapGraph, survey: Survey): Map<string, Estimate>[] {
  const estimates: Map<string, Estimate>[] = []
  for (const { address, sites } of survey.samples) {
    const object = survey.objects.find(address)
    if (object === NONE || object >= graph.objectCount) continue
    const ofPath = (estimates[kept[pathOf[object]]] ??= new Map())
    const estimate = ofPath.get(sites.join()) ?? { sites, bytes: 0, objects: 0 }
    ofPath.set(sites.join(), estimate)
    const size = graph.sizes[object] * graph.wordSize
    const objects = 1 / -Math.expm1(-size / DEFAULT_RATE)
    estimate.objects += objects
    estimate.bytes += objects * size
  }
  return estimates
}

/** Splits a whole number in proportion to some weights, so that the parts add up to it. */
function apportion(total: number, weights: number[]): number[] {
  const sum = weights.reduce((a, b) => a + b, 0)
  let [weighed, given] = [0, 0]
  return weights.map((weight) => -given + (given = Math.round((total * (weighed += weight)) / sum)))
}

function profileOf(paths: Paths, graph: HeapGraph, survey: Survey, program: Program): ProfileBuilder {
  const { all } = paths
  const builder = new ProfileBuilder([
    { type: 'inuse_objects', unit: 'count' },
    { type: 'inuse_space', unit: 'bytes' },
  ])
  const kept = mergeSmallPaths(all)
  const estimates = estimatesOf(paths, kept, graph, survey)
  const siteAt = (site: number): LocationIndex => builder.locationOf(program.sites.at(site) ?? survey.sites[site])
  const stepAt = ({ label: { name, symbol } }: Path): LocationIndex => {
    const file = program.files[packageOf(symbol).replaceAll('%2e', '.')] ?? ''
    return builder.location([[builder.function(name, file, 0, symbol === name ? '' : symbol), 0, 0]])
  }
  for (const [index, path] of all.entries()) {
    if (kept[index] !== index || path.bytes === 0) continue
    const steps = [path]
    while (steps[steps.length - 1].depth > 1) steps.push(all[steps[steps.length - 1].parent])
    const { goroutines } = steps[steps.length - 1].label
    const labels = goroutines ? [{ key: GOROUTINES_LABEL, number: goroutines, unit: 'count' }] : []
    const lines = [...(estimates.at(index)?.values() ?? [{ sites: [], bytes: 1, objects: 1 }])]
    const [objects, bytes] = (['objects', 'bytes'] as const).map((column) =>
      apportion(
        path[column],
        lines.map((line) => line[column]),
      ),
    )
    const stack = steps.map(stepAt)
    for (const [i, { sites }] of lines.entries())
      builder.addSample([...sites.map(siteAt), ...stack], [objects[i], bytes[i]], labels)
  }
  return builder
}
