import { memoize } from '../memo'
import { plural } from '../text/numbers'
import { cutStacksWarning } from './depth-limit'
import { NONE, type Profile } from './model'
import { absoluteSum } from './total'

/** What a reader must know before trusting a report of this profile. */
export const profileWarnings = memoize((profile: Profile): string[] => {
  return [
    switchedOff(profile),
    missingSymbols(profile),
    mangledNames(profile),
    inexactValues(profile),
    cutStacksWarning(profile),
  ].filter((text) => text !== null)
})

/** An empty one does not say which of the two it is. */
function switchedOff({ samples, sampleTypes }: Profile): string | null {
  if (samples.count > 0 || !sampleTypes.some(({ type }) => type === 'delay')) return null
  return 'The profile is empty. A block profile needs runtime.SetBlockProfileRate, and a mutex profile runtime.SetMutexProfileFraction.'
}

function missingSymbols({ frames, locations }: Profile): string | null {
  const nameless = frames.function.reduce((count, index) => count + Number(index === NONE), 0)
  // A few are ordinary: the vDSO and C libraries have no names in a Go profile.
  if (nameless * 2 <= locations.address.length) return null
  return (
    `${nameless} of ${plural(locations.address.length, 'location')} have an address but no function name. ` +
    'Add the names with: go tool pprof -proto BINARY PROFILE > named.pb.gz'
  )
}

function mangledNames({ functions, strings }: Profile): string | null {
  if (!functions.name.some((name) => /^_?_(Z[A-Z\d]|R[A-Z])\w/.test(strings[name]))) return null
  return 'C++ or Rust names are shown mangled, so overloads that pprof would join have a row each.'
}

function inexactValues({ samples }: Profile): string | null {
  const isExact = samples.values.every((column) => absoluteSum(column) <= Number.MAX_SAFE_INTEGER)
  return isExact ? null : 'Values add up to more than 2^53, so digits past the fifteenth may be off.'
}
