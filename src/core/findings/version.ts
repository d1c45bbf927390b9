import type { Profile } from '../profile/model'

/** The range of minor versions of Go that may have built a program, as far as its profiles show. */
export interface GoVersion {
  atLeast: number
  atMost: number
}

/** Source paths that were added or removed in a Go release. */
const SIGNS: [RegExp, Partial<GoVersion>][] = [
  [/(^|\/)internal\/runtime\/(maps|sys)\/|(^|\/)internal\/sync\//, { atLeast: 24 }],
  [/(^|\/)internal\/runtime\//, { atLeast: 23 }],
  [/(^|\/)runtime\/internal\/(syscall|atomic)\//, { atMost: 22 }],
]

/** Infers the Go version from profiles. A version that the user gave as `stated` takes precedence. */
export function goVersionOf(profiles: Profile[], stated = ''): GoVersion {
  const files = profiles.flatMap(({ functions, strings }) =>
    Array.from(new Set(functions.file), (file) => strings[file]),
  )
  const named =
    /\b(?:go ?)?1\.(\d\d)\b/.exec(stated) ??
    files.map((file) => /(?:go|go\/|golang[-/])1\.(\d\d)\b.*\/src\/runtime\//.exec(file)).find(Boolean)
  if (named) return { atLeast: Number(named[1]), atMost: Number(named[1]) }
  const version = { atLeast: 0, atMost: Infinity }
  if (profiles.some(({ functions }) => functions.startLine.some((line) => line > 0))) version.atLeast = 20
  for (const [pattern, { atLeast = 0, atMost = Infinity }] of SIGNS) {
    if (!files.some((file) => pattern.test(file))) continue
    version.atLeast = Math.max(version.atLeast, atLeast)
    version.atMost = Math.min(version.atMost, atMost)
  }
  return version
}

/**
 * Words advice that needs Go 1.`minor`. It is given as it is if the program has that release, left out if not, and
 * prefixed with "From Go 1.N" if we cannot tell. A result that is not empty starts with a space.
 */
export function since({ atLeast, atMost }: GoVersion, minor: number, sentence: string): string {
  return atLeast >= minor
    ? ` ${sentence}`
    : atMost < minor
      ? ''
      : ` From Go 1.${minor}, ${sentence.replace(/^\p{Lu}(?!\p{Lu})/u, (letter) => letter.toLowerCase())}`
}
