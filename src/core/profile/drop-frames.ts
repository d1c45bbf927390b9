import { RE2JS } from 're2js'
import { intColumn, startColumn } from './column'
import { type LocationIndex, NONE, placeOfFrame, type Profile } from './model'

/**
 * Applies the profile's own `drop_frames`: a matching frame goes, with all that it called.
 * Go sets none, but C++ and Java profilers use it to hide their allocators.
 */
export function dropFrames(profile: Profile): Profile {
  const isDropped = dropRule(profile)
  if (!isDropped) return profile

  const { frameStart } = profile.locations
  const outermostMatch = frameStart.subarray(1).map((end, location) => {
    for (let frame = end - 1; frame >= frameStart[location]; frame--) {
      if (isDropped(placeOfFrame(profile, frame).function)) return frame
    }
    return NONE
  })
  const goesWhole = (location: LocationIndex): boolean => outermostMatch[location] === frameStart[location + 1] - 1
  return {
    ...profile,
    ...withoutInnerFrames(profile, (l) =>
      outermostMatch[l] === NONE || goesWhole(l) ? frameStart[l] : outermostMatch[l] + 1,
    ),
    samples: cutStacks(profile, (location) => outermostMatch[location] !== NONE, goesWhole),
  }
}

function dropRule({ dropFrames, keepFrames }: Profile): ((name: string) => boolean) | null {
  if (!dropFrames) return null
  try {
    const drop = RE2JS.compile(`^(${dropFrames})$`)
    const keep = keepFrames ? RE2JS.compile(`^(${keepFrames})$`) : null
    return (name) => name !== '' && drop.test(withoutParameters(name)) && !keep?.test(withoutParameters(name))
  } catch {
    return null // pprof, too, shows the whole stacks when a pattern does not compile.
  }
}

/** Cuts a name at its parameter list, which for `p.(*T).M` leaves `p.`, as in pprof. */
function withoutParameters(name: string): string {
  const bare = name.replace(/^\./, '')
  const opening = [...bare.matchAll(/\(anonymous namespace\)|operator\(\)|\(/g)].find(([text]) => text === '(')
  return bare.slice(0, opening?.index)
}

function withoutInnerFrames(
  { frames, locations }: Profile,
  firstKept: (location: LocationIndex) => number,
): Pick<Profile, 'frames' | 'locations'> {
  const kept = intColumn()
  const frameStart = startColumn()
  for (let location = 0; location < locations.address.length; location++) {
    for (let frame = firstKept(location); frame < locations.frameStart[location + 1]; frame++) kept.push(frame)
    frameStart.push(kept.length)
  }
  const pick = (column: Int32Array): Int32Array => kept.finish().map((frame) => column[frame])
  return {
    frames: { function: pick(frames.function), line: pick(frames.line), column: pick(frames.column) },
    locations: { ...locations, frameStart: frameStart.finish() },
  }
}

function cutStacks(
  { samples }: Profile,
  matches: (location: LocationIndex) => boolean,
  goesWhole: (location: LocationIndex) => boolean,
): Profile['samples'] {
  const stack = intColumn(samples.stack.length)
  const stackStart = startColumn(samples.count)
  for (let sample = 0; sample < samples.count; sample++) {
    const [leaf, end] = [samples.stackStart[sample], samples.stackStart[sample + 1]]
    let at = end - 1
    // Matches at the root stay, or the whole stack would go.
    while (at >= leaf && matches(samples.stack[at])) at--
    while (at >= leaf && !matches(samples.stack[at])) at--
    const first = at < leaf || goesWhole(samples.stack[at]) ? at + 1 : at
    for (let i = first; i < end; i++) stack.push(samples.stack[i])
    stackStart.push(stack.length)
  }
  return { ...samples, stack: stack.finish(), stackStart: stackStart.finish() }
}
