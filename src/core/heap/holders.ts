// Holders are a profile whose stacks are paths of references, from a root down to the line that allocated the object:
//
//     main.outbox → retries map[string]any → *Letter → body []byte → main.newLetter (letters.go:31)
//
// Only the allocating frames have a line. A step's file is one of its package's, and its system name says what declares it.
import { labelsOf } from '../profile/labels'
import { type Place, placeOfFrame, type Profile, sampleTypeIndex, StackReader } from '../profile/model'

export const GOROUTINE = 'goroutine '
export const SHARED = 'shared by '
export const GARBAGE = 'garbage, not yet collected'
export const UNKNOWN_HOLDER = 'holder unknown'

/** The comment that marks a profile which we made of a heap dump. */
export const OF_HEAP_DUMP = 'Holders, from a heap dump'
/** A comment that starts like this is a warning, which so stays with the profile wherever it goes. */
export const CAVEAT = 'Note: '
export const GOROUTINES_LABEL = 'goroutines'

const GOREF_CAVEAT =
  'These figures are goref’s. It gives memory that several roots share to the one that reached it first, so dropping a holder may free less than is shown.'

/** goref writes the in-use columns with no period, and its frames have names but no files. */
export function isOfGoref({ sampleTypes, periodType, functions, strings }: Profile): boolean {
  return (
    sampleTypes.map(({ type }) => type).join() === 'inuse_objects,inuse_space' &&
    periodType.type === '' &&
    functions.name.length > 0 &&
    functions.file.every((file) => strings[file] === '')
  )
}

export const isHolders = (profile: Profile): boolean => profile.comments.includes(OF_HEAP_DUMP) || isOfGoref(profile)

export function holdersWarnings(profile: Profile): string[] {
  if (!profile.comments.includes(OF_HEAP_DUMP)) return isOfGoref(profile) ? [GOREF_CAVEAT] : []
  return profile.comments.filter((text) => text.startsWith(CAVEAT)).map((text) => text.slice(CAVEAT.length))
}

export interface Holder {
  /** A global variable, a goroutine's function, or those who share the memory. */
  root: string
  kind: 'variable' | 'goroutines' | 'shared' | 'garbage' | 'unknown'
  /** What would be freed if it were dropped. */
  bytes: number
  objects: number
  /** How many goroutines are counted together. */
  goroutines?: number
  /** The steps from the root to most of those bytes. */
  path: string[]
  /** Largest first. The bytes are estimated from the heap profiler's samples. */
  allocatedAt: (Place & { bytes: number })[]
}

export interface Holders {
  total: number
  /** Largest first. */
  holders: Holder[]
}

interface Branch {
  bytes: number
  children: Map<string, Branch>
}

function kindOf(root: string): Holder['kind'] {
  if (root === GARBAGE || root === UNKNOWN_HOLDER) return root === GARBAGE ? 'garbage' : 'unknown'
  return root.startsWith(SHARED) ? 'shared' : root.startsWith(GOROUTINE) ? 'goroutines' : 'variable'
}

/** Sums a profile of holders by root. With `isWanted`, only what the wanted lines allocated counts. */
export function holdersOf(profile: Profile, isWanted?: (place: Place) => boolean): Holders {
  const [bytesOf, objectsOf] = ['inuse_space', 'inuse_objects'].map(
    (type) => profile.samples.values[sampleTypeIndex(profile, type)],
  )
  const byRoot = new Map<string, Holder & { tree: Branch }>()
  const reader = new StackReader(profile)
  for (let sample = 0; sample < profile.samples.count; sample++) {
    const depth = reader.read(sample)
    const places = Array.from(reader.frames.subarray(0, depth), (frame) => placeOfFrame(profile, frame))
    const lines = places.filter(({ line }) => line > 0)
    if (depth === 0 || (isWanted && !lines.some(isWanted))) continue
    const [root, bytes] = [places[0].function, bytesOf[sample]]
    const tree = { bytes: 0, children: new Map() }
    const holder: Holder & { tree: Branch } = byRoot.get(root) ?? {
      root,
      kind: kindOf(root),
      bytes: 0,
      objects: 0,
      path: [],
      allocatedAt: [],
      tree,
    }
    byRoot.set(root, holder)
    holder.bytes += bytes
    holder.objects += objectsOf[sample]
    for (const label of labelsOf(profile, sample))
      if (label.key === GOROUTINES_LABEL && 'number' in label) holder.goroutines = label.number
    let branch = holder.tree
    for (const { function: name } of places.slice(1, depth - lines.length)) {
      if (!branch.children.has(name)) branch.children.set(name, { bytes: 0, children: new Map() })
      branch = branch.children.get(name) as Branch
      branch.bytes += bytes
    }
    const line = lines.at(0)
    const known = holder.allocatedAt.find((each) => each.line === line?.line && each.file === line.file)
    if (known) known.bytes += bytes
    else if (line) holder.allocatedAt.push({ ...line, bytes })
  }
  const holders = Array.from(byRoot.values(), ({ tree, ...holder }) => ({
    ...holder,
    path: mainPath(tree, holder.bytes),
    allocatedAt: holder.allocatedAt.sort((a, b) => b.bytes - a.bytes),
  }))
  return {
    total: holders.reduce((sum, { bytes }) => sum + bytes, 0),
    holders: holders.sort((a, b) => b.bytes - a.bytes),
  }
}

/** Follows the steps that have at least half of the bytes. */
function mainPath(tree: Branch, bytes: number): string[] {
  const path: string[] = []
  for (let branch: Branch | undefined = tree; branch;) {
    const next: [string, Branch] | undefined = [...branch.children].find(([, child]) => child.bytes * 2 >= bytes)
    if (next) path.push(next[0])
    branch = next?.[1]
  }
  return path
}
