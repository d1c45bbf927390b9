// Finds the lines of a heap profile that allocate, and the positions at which the compiler reports each.
import { buildLayout, type Origin, originOf } from '../go/layout'
import { memoize } from '../memo'
import {
  type FrameIndex,
  type Place,
  placeOfFrame,
  type Profile,
  type SampleTypeIndex,
  StackReader,
} from '../profile/model'

/** A line and the part of a profile's value that it accounts for. */
export interface Share extends Place {
  value: number
}

export interface Site extends Share {
  origin: Origin
  /**
   * The lines where this code was compiled: its own line, or the calls that it was inlined into. `callee` is the
   * function that such a call names, and is null for the site's own line.
   */
  hosts: (Share & { callee: string | null })[]
  /** The user's lines that lead to this one, if it is not in the user's code. */
  callers: Share[]
  /** With `myCode`, the library functions that allocate for it. */
  callees: Share[]
}

class Shares<Extra extends object = object> {
  private readonly all = new Map<string, Share & Extra>()

  add(key: string, value: number, describe: () => Place & Extra): Share & Extra {
    const share = this.all.get(key) ?? { ...describe(), value: 0 }
    share.value += value
    this.all.set(key, share)
    return share
  }

  largestFirst(): (Share & Extra)[] {
    return [...this.all.values()].filter(({ value }) => value > 0).sort((a, b) => b.value - a.value)
  }
}

/**
 * Returns the allocating lines, largest first. A line's value is its flat. With `myCode`, it also includes the library
 * code that the line calls.
 */
export const sitesOf = memoize((profile: Profile, sampleType: SampleTypeIndex, myCode: boolean): Site[] => {
  const { samples, locations, frames } = profile
  const layout = buildLayout(profile)
  const place = (frame: FrameIndex): Place => placeOfFrame(profile, frame)
  const origins = new Map<number, Origin>()
  const originAt = (frame: FrameIndex): Origin =>
    origins.get(frames.function[frame]) ??
    (origins.set(frames.function[frame], originOf(layout, place(frame))), originAt(frame))
  const keyOf = (frame: FrameIndex): string => `${frames.function[frame]} ${frames.line[frame]}`
  const sites = new Shares<{
    origin: Origin
    hosts: Shares<{ callee: string | null }>
    callers: Shares
    callees: Shares
  }>()

  const reader = new StackReader(profile)
  samples.values[sampleType].forEach((value, sample) => {
    const leaf = value === 0 ? -1 : reader.read(sample) - 1
    if (leaf < 0) return
    const stack = reader.frames
    let own = leaf
    while (own >= 0 && originAt(stack[own]) !== 'own') own--
    const level = myCode && own >= 0 ? own : leaf
    const site = sites.add(keyOf(stack[level]), value, () => ({
      ...place(stack[level]),
      origin: originAt(stack[level]),
      hosts: new Shares(),
      callers: new Shares(),
      callees: new Shares(),
    }))
    if (own >= 0 && own < level) site.callers.add(keyOf(stack[own]), value, () => place(stack[own]))

    const location = samples.stack[samples.stackStart[sample]]
    const host = leaf - (locations.frameStart[location + 1] - locations.frameStart[location] - 1)
    if (level < host) site.callees.add(String(frames.function[stack[level + 1]]), value, () => place(stack[level + 1]))
    else {
      const callee = host < leaf ? stack[host + 1] : null
      site.hosts.add(`${keyOf(stack[host])} ${callee === null ? '' : frames.function[callee]}`, value, () => ({
        ...place(stack[host]),
        callee: callee === null ? null : place(callee).function,
      }))
    }
  })
  return sites.largestFirst().map((site) => ({
    ...site,
    hosts: site.hosts.largestFirst(),
    callers: site.callers.largestFirst(),
    callees: site.callees.largestFirst(),
  }))
})
