import { tryRegexp } from '../text/regexp'
import { type LocationIndex, NONE, placeOfFrame, type Profile } from './model'
import { cutStacks, findFrames, keepFrames } from './rewrite'

/**
 * Applies the profile's own `drop_frames`: a matching frame goes, with all that it called.
 * Go sets none, but C++ and Java profilers use it to hide their allocators.
 */
export function dropFrames(profile: Profile): Profile {
  const drop = profile.dropFrames && tryRegexp(`^(${profile.dropFrames})$`)
  const keep = profile.keepFrames ? tryRegexp(`^(${profile.keepFrames})$`) : () => false
  // pprof, too, shows the whole stacks when a pattern does not compile.
  if (!drop || !keep) return profile

  const match = findFrames(profile, 'outermost', (frame) => {
    const name = placeOfFrame(profile, frame).function
    return name !== '' && drop(withoutParameters(name)) && !keep(withoutParameters(name))
  })
  const goesWhole = (location: LocationIndex): boolean =>
    match[location] === profile.locations.frameStart[location + 1] - 1
  const trimmed = keepFrames(profile, (frame, location) => goesWhole(location) || frame > match[location])
  const { stack, stackStart, stackEnd } = profile.samples
  return cutStacks(trimmed, {
    stackStart: stackStart.map((leaf, sample) => {
      let at = stackEnd[sample] - 1
      // Matches at the root stay, or the whole stack would go.
      while (at >= leaf && match[stack[at]] !== NONE) at--
      while (at >= leaf && match[stack[at]] === NONE) at--
      return at < leaf || goesWhole(stack[at]) ? at + 1 : at
    }),
  })
}

/** Cuts a name at its parameter list, which for `p.(*T).M` leaves `p.`, as in pprof. */
export function withoutParameters(name: string): string {
  const bare = name.replace(/^\./, '')
  const opening = [...bare.matchAll(/\(anonymous namespace\)|operator\(\)|\(/g)].find(([text]) => text === '(')
  return bare.slice(0, opening?.index)
}
