import type { Profile } from '../profile/model'

/** The minor version of the Go that built a program, as far as its profiles give it away. */
export interface GoVersion {
  atLeast: number
  atMost: number
}

/** Files that came or went with a release. */
const SIGNS: [RegExp, Partial<GoVersion>][] = [
  [/(^|\/)internal\/runtime\/(maps|sys)\/|(^|\/)internal\/sync\//, { atLeast: 24 }],
  [/(^|\/)internal\/runtime\//, { atLeast: 23 }],
  [/(^|\/)runtime\/internal\/(syscall|atomic)\//, { atMost: 22 }],
]

/** `stated` is what the user wrote down. */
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

/** Advice that needs a release: plainly if the program has it, not at all if not, and with its condition if that is unknown. */
export function since({ atLeast, atMost }: GoVersion, minor: number, sentence: string): string {
  return atLeast >= minor
    ? ` ${sentence}`
    : atMost < minor
      ? ''
      : ` From Go 1.${minor}, ${sentence.replace(/^\p{Lu}(?!\p{Lu})/u, (letter) => letter.toLowerCase())}`
}
