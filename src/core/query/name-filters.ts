// These are pprof's filters on names. As in pprof, each works on whole locations first, and then on their inlined
// frames.
import { type FrameIndex, type LocationIndex, NONE, placeOfFrame, type Profile } from '../profile/model'
import { withoutParameters } from '../profile/prepare'
import {
  cutStacks,
  findFrames,
  findInStacks,
  keepFrames,
  keepLocations,
  keepSamples,
  markLocations,
} from '../profile/rewrite'
import { goRegexp, type Matcher } from '../text/regexp'

export interface FramePattern {
  /** Tests the name of a function, a file or a binary. */
  matches: Matcher
  /** Each of these matches a function or a file only at one line. */
  lines: { line: number; matches: Matcher }[]
}

/** An alternative such as `^main\.work$:42`. To pprof it can match nothing, so giving it a meaning changes no result. */
const ONE_LINE = /(?<=^|\|)(\^(?:[^|\\]|\\.)*\$):(\d+)(?=\||$)/g

export const framePattern = (pattern: string, flag: string): FramePattern => ({
  matches: goRegexp(pattern, flag),
  lines: Array.from(pattern.matchAll(ONE_LINE), ([, name, line]) => ({
    line: Number(line),
    matches: goRegexp(name, flag),
  })),
})

/** Called with whether a filter's pattern matched anything. */
export type Report = (hasMatched: boolean) => void

interface Matches {
  /** Whether the frame's function name or file matches. */
  frame: (frame: FrameIndex) => boolean
  /** Whether the path of the location's binary matches, in which case all its frames do. */
  binary: (location: LocationIndex) => boolean
}

function matchesOf(
  { strings, functions, frames, locations, mappings }: Profile,
  { matches: matcher, lines }: FramePattern,
): Matches {
  const known = new Int8Array(strings.length)
  const matchesString = (index: number): boolean => (known[index] ||= matcher(strings[index]) ? 1 : -1) > 0
  const binaries = mappings.map(({ file }) => matcher(file))
  return {
    frame(frame) {
      const index = frames.function[frame]
      if (index === NONE) return false
      if (matchesString(functions.file[index]) || matchesString(functions.name[index])) return true
      for (const { line, matches } of lines)
        if (
          frames.line[frame] === line &&
          (matches(strings[functions.name[index]]) || matches(strings[functions.file[index]]))
        )
          return true
      return false
    },
    binary: (location) => binaries[locations.mapping[location]] ?? false,
  }
}

function matchingLocations(profile: Profile, matches: Matches): Uint8Array {
  const innermost = findFrames(profile, 'innermost', matches.frame)
  return markLocations(profile, (location) => innermost[location] !== NONE || matches.binary(location))
}

export function focus(profile: Profile, pattern: FramePattern, report: Report): Profile {
  const isMatch = matchingLocations(profile, matchesOf(profile, pattern))
  report(isMatch.includes(1))
  const found = findInStacks(profile, 'root', isMatch)
  return keepSamples(profile, (sample) => found[sample] !== NONE)
}

export function ignore(profile: Profile, pattern: FramePattern, report: Report): Profile {
  const isMatch = matchingLocations(profile, matchesOf(profile, pattern))
  report(isMatch.includes(1))
  const found = findInStacks(profile, 'root', isMatch)
  const { stackStart, stackEnd } = profile.samples
  return keepSamples(profile, (sample) => found[sample] === NONE && stackEnd[sample] > stackStart[sample])
}

export function hide(profile: Profile, pattern: FramePattern, report: Report): Profile {
  const matches = matchesOf(profile, pattern)
  report(matchingLocations(profile, matches).includes(1))
  return onlyFrames(profile, (frame, location) => !matches.binary(location) && !matches.frame(frame))
}

export function show(profile: Profile, pattern: FramePattern, report: Report): Profile {
  const matches = matchesOf(profile, pattern)
  const hasSymbols = (frame: FrameIndex): boolean => profile.frames.function[frame] !== NONE
  const shown = onlyFrames(
    profile,
    (frame, location) => matches.frame(frame) || (matches.binary(location) && hasSymbols(frame)),
  )
  report(shown.frames.function.some((index) => index !== NONE))
  return shown
}

/**
 * Keeps the frames that pass a test, so that the cost of the others goes to the nearest remaining caller. A sample with
 * no frames left gets the location `otherwise`, or is dropped if that is NONE.
 */
export function onlyFrames(
  profile: Profile,
  keep: (frame: FrameIndex, location: LocationIndex) => boolean,
  otherwise = NONE,
): Profile {
  const stays = new Uint8Array(profile.locations.address.length)
  const trimmed = keepFrames(profile, (frame, location) => keep(frame, location) && Boolean((stays[location] = 1)))
  return keepLocations(trimmed, stays, otherwise)
}

/** Starts each stack at its match nearest the root. */
export function showFrom(profile: Profile, pattern: FramePattern, report: Report): Profile {
  const matches = matchesOf(profile, pattern)
  const outermost = findFrames(profile, 'outermost', matches.frame)
  const isMatch = matchingLocations(profile, matches)
  report(isMatch.includes(1))
  const trimmed = keepFrames(
    profile,
    (frame, location) => matches.binary(location) || outermost[location] === NONE || frame <= outermost[location],
  )
  const roots = findInStacks(profile, 'root', isMatch)
  const cut = cutStacks(trimmed, { stackEnd: roots.map((root) => root + 1) })
  return keepSamples(cut, (sample) => roots[sample] !== NONE)
}

/** Ends each stack at its match nearest the leaf. */
export function pruneFrom(profile: Profile, { matches }: FramePattern, report: Report): Profile {
  const innermost = findFrames(profile, 'innermost', (frame) => {
    const name = placeOfFrame(profile, frame).function
    return name !== '' && matches(withoutParameters(name))
  })
  report(innermost.some((frame) => frame !== NONE))
  const trimmed = keepFrames(profile, (frame, location) => frame >= innermost[location])
  const leaves = findInStacks(
    profile,
    'leaf',
    markLocations(profile, (location) => innermost[location] !== NONE),
  )
  return cutStacks(trimmed, {
    stackStart: profile.samples.stackStart.map((start, sample) => Math.max(start, leaves[sample])),
  })
}
