// pprof's filters on names. Each works on whole locations first and on their inlined frames second, as pprof's do.
import { withoutParameters } from '../profile/drop-frames'
import {
  type FrameIndex,
  type LocationIndex,
  NONE,
  placeOfFrame,
  type Profile,
  type SampleIndex,
} from '../profile/model'
import { copyStack, findFrames, keepFrames, keepSamples, rewriteStacks } from '../profile/rewrite'
import type { Matcher } from '../text/regexp'

/** Called with whether a filter's pattern matched anything. */
export type Report = (hasMatched: boolean) => void

interface Matches {
  /** By the function's name or its file. */
  frame: (frame: FrameIndex) => boolean
  /** By the path of the binary, which takes in every frame in it. */
  binary: (location: LocationIndex) => boolean
}

function matchesOf({ strings, functions, frames, locations, mappings }: Profile, matcher: Matcher): Matches {
  const known = new Int8Array(strings.length)
  const matchesString = (index: number): boolean => (known[index] ||= matcher(strings[index]) ? 1 : -1) > 0
  const binaries = mappings.map(({ file }) => matcher(file))
  return {
    frame(frame) {
      const index = frames.function[frame]
      return index !== NONE && (matchesString(functions.file[index]) || matchesString(functions.name[index]))
    },
    binary: (location) => binaries[locations.mapping[location]] ?? false,
  }
}

function matchingLocations(profile: Profile, matcher: Matcher): Int32Array {
  const matches = matchesOf(profile, matcher)
  return findFrames(profile, 'innermost', matches.frame).map((frame, location) =>
    Number(frame !== NONE || matches.binary(location)),
  )
}

function passesThrough({ samples: { stack, stackStart } }: Profile, sample: SampleIndex, isMatch: Int32Array): boolean {
  for (let i = stackStart[sample]; i < stackStart[sample + 1]; i++) if (isMatch[stack[i]]) return true
  return false
}

export function focus(profile: Profile, matcher: Matcher, report: Report): Profile {
  const isMatch = matchingLocations(profile, matcher)
  report(isMatch.includes(1))
  return keepSamples(profile, (sample) => passesThrough(profile, sample, isMatch))
}

export function ignore(profile: Profile, matcher: Matcher, report: Report): Profile {
  const isMatch = matchingLocations(profile, matcher)
  report(isMatch.includes(1))
  const { stackStart } = profile.samples
  return keepSamples(
    profile,
    (sample) => stackStart[sample + 1] > stackStart[sample] && !passesThrough(profile, sample, isMatch),
  )
}

export function hide(profile: Profile, matcher: Matcher, report: Report): Profile {
  const matches = matchesOf(profile, matcher)
  report(matchingLocations(profile, matcher).includes(1))
  return onlyFrames(profile, (frame, location) => !matches.binary(location) && !matches.frame(frame))
}

export function show(profile: Profile, matcher: Matcher, report: Report): Profile {
  const matches = matchesOf(profile, matcher)
  const hasSymbols = (frame: FrameIndex): boolean => profile.frames.function[frame] !== NONE
  const shown = onlyFrames(
    profile,
    (frame, location) => matches.frame(frame) || (matches.binary(location) && hasSymbols(frame)),
  )
  report(shown.frames.function.some((index) => index !== NONE))
  return shown
}

/** Removes the other frames, so that their cost goes to the nearest caller that stays. A sample left with none gets `otherwise`, or goes. */
export function onlyFrames(
  profile: Profile,
  keep: (frame: FrameIndex, location: LocationIndex) => boolean,
  otherwise = NONE,
): Profile {
  const stays = new Uint8Array(profile.locations.address.length)
  const trimmed = keepFrames(profile, (frame, location) => keep(frame, location) && Boolean((stays[location] = 1)))
  return rewriteStacks(trimmed, (stack, out) => {
    const before = out.length
    for (const location of stack) if (stays[location]) out.push(location)
    if (out.length === before && otherwise !== NONE) out.push(otherwise)
    return out.length > before
  })
}

/** Starts each stack at its match nearest the root. */
export function showFrom(profile: Profile, matcher: Matcher, report: Report): Profile {
  const matches = matchesOf(profile, matcher)
  const outermost = findFrames(profile, 'outermost', matches.frame)
  const isMatch = (location: LocationIndex): boolean => matches.binary(location) || outermost[location] !== NONE
  report(outermost.some((_, location) => isMatch(location)))
  const trimmed = keepFrames(
    profile,
    (frame, location) => matches.binary(location) || outermost[location] === NONE || frame <= outermost[location],
  )
  return rewriteStacks(trimmed, (stack, out) => {
    const root = stack.findLastIndex(isMatch)
    return root >= 0 && copyStack(stack, out, 0, root + 1)
  })
}

/** Ends each stack at its match nearest the leaf. */
export function pruneFrom(profile: Profile, matcher: Matcher, report: Report): Profile {
  const innermost = findFrames(profile, 'innermost', (frame) => {
    const name = placeOfFrame(profile, frame).function
    return name !== '' && matcher(withoutParameters(name))
  })
  report(innermost.some((frame) => frame !== NONE))
  const trimmed = keepFrames(profile, (frame, location) => frame >= innermost[location])
  return rewriteStacks(trimmed, (stack, out) =>
    copyStack(
      stack,
      out,
      Math.max(
        0,
        stack.findIndex((location) => innermost[location] !== NONE),
      ),
    ),
  )
}
