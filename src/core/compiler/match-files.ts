// Matches a build's files to a profile, whose paths may come from another machine, and to source, which may have
// changed since.
import { buildLayout, isStandardPath, originOf, pathInGoRoot, withSlashes } from '../go/layout'
import { declaredName, packageOf, shortName } from '../go/names'
import { groupBy } from '../group'
import { memoize } from '../memo'
import { type Profile, type Symbols, symbolsOf } from '../profile/model'
import { baseName } from '../text/strings'
import { type Build, decisionsAt, packageOfFile } from './model'
import { sourceHash } from './own-lines'
import { plainName, unqualified } from './spelling'

export interface MatchedBuild {
  build: Build
  /** Returns the build's name for a path in the profile, if the build has that file. */
  inBuild: (recorded: string) => string | undefined
  /** Returns the profile's path for a build's file. If the profile lacks the file, it returns the likely path. */
  asRecorded: (file: string) => string
  /** How many of the user's own files matched. If the profile has none of those, every match counts. */
  ownFileCount: number
  /** Evidence that the build and the profile come from different versions of the user's source. */
  disagreement: string | null
  /** Returns the same kind of evidence for one file of the profile, which may be a library's. */
  movedIn: (recorded: string) => string | undefined
}

interface RecordedFunction {
  name: string
  startLine: number
}

const matchesOf = memoize<Symbols, [], WeakMap<Build, MatchedBuild>>(() => new WeakMap())

export function matchFiles(profile: Profile, build: Build): MatchedBuild {
  const known = matchesOf(symbolsOf(profile))
  if (!known.has(build)) known.set(build, match(profile, build))
  return known.get(build) as MatchedBuild
}

function match(profile: Profile, build: Build): MatchedBuild {
  const { functions, strings } = profile
  const layout = buildLayout(profile)
  const all = Array.from(functions.name, (name, i) => ({
    name: strings[name],
    file: strings[functions.file[i]],
    startLine: functions.startLine[i],
  }))
  const recorded = groupBy(all, ({ file }) => file)
  const namesakes = groupBy([...build.files.keys()], baseName)
  const own = new Set(
    all.filter(({ name, file }) => originOf(layout, { function: name, file }) === 'own').map(({ file }) => file),
  )

  const [matches, moved] = [new Map<string, string>(), new Map<string, string>()]
  for (const [file, known] of recorded) {
    const standard = pathInGoRoot(layout, { function: known[0].name, file })
    const candidates = namesakes.get(baseName(file)) ?? []
    const name =
      standard !== null ? candidates.find((each) => each === standard) : bestOf(candidates, file, known, build)
    if (name === undefined) continue
    matches.set(file, name)
    const evidence = movedFunction(build, name, known)
    if (evidence) moved.set(file, evidence)
  }
  // Every program has a main.go with a main.main, so matching only that proves nothing.
  const isDistinctive = ([file, name]: [string, string]): boolean =>
    own.size === 1 ||
    (recorded.get(file) ?? []).some(
      (each) => packageOf(each.name) !== 'main' || (each.name !== 'main.main' && declarationOf(build, name, each.name)),
    )
  const reverse = new Map([...matches].map(([file, name]) => [name, file]))
  const prefix = layout.standardPrefixes.at(0) ?? ''
  return {
    build,
    inBuild: (file) =>
      matches.get(file) ??
      [file, file.slice(prefix.length)].find((name) => !recorded.has(file) && build.files.has(name)),
    asRecorded: (file) => reverse.get(file) ?? (isStandardPath(file) ? prefix + file : file),
    ownFileCount: [...matches].filter((pair) => own.size === 0 || (own.has(pair[0]) && isDistinctive(pair))).length,
    disagreement: [...moved].find(([file]) => own.has(file))?.[1] ?? null,
    movedIn: (file) => moved.get(file),
  }
}

/**
 * Picks the build's file for a recorded path. A function's name usually gives the import path. For package main it does
 * not, so we go by the end of the path and by the functions that the file declares.
 */
function bestOf(candidates: string[], file: string, known: RecordedFunction[], build: Build): string | undefined {
  const packages = new Set(known.map(({ name }) => packageOf(name).replace(/_test$/, '')))
  const byPackage = candidates.filter((each) => packages.has(packageOfFile(each)))
  if (byPackage.length === 1) return byPackage[0]
  const steps = withSlashes(file).split('/').reverse()
  const score = (candidate: string): number => {
    const differing = candidate
      .split('/')
      .reverse()
      .findIndex((step, i) => step !== steps[i])
    const shared = known.filter(({ name }) => declarationOf(build, candidate, name)).length
    const isPossible = packages.has('main') || !build.packages.has(packageOfFile(candidate))
    return isPossible && (shared > 0 || differing < 0 || differing > 1)
      ? (differing < 0 ? steps.length : differing) + shared / 1000
      : 0
  }
  const [best, second] = candidates
    .map((candidate) => ({ candidate, score: score(candidate) }))
    .sort((a, b) => b.score - a.score) as ({ candidate: string; score: number } | undefined)[]
  return best && best.score > (second?.score ?? 0) ? best.candidate : undefined
}

function declarationOf(build: Build, file: string, name: string): { line: number } | undefined {
  const declared = declaredName(name)
  return declared === null
    ? undefined
    : decisionsAt(build, 'function', { file, line: 1 }, Infinity).find(({ what }) => plainName(what) === declared)
}

function movedFunction(build: Build, file: string, known: RecordedFunction[]): string | null {
  for (const { name, startLine } of known) {
    const line = startLine > 0 ? declarationOf(build, file, name)?.line : undefined
    if (line && line !== startLine)
      return `${shortName(name)} starts at line ${startLine} of ${baseName(file)} in the profile, and at line ${line} in the compiled source.`
  }
  return null
}

/** Wraps a build log that is opened without a profile, so that its files need no matching. */
export const matchedToItself = (build: Build): MatchedBuild => ({
  build,
  inBuild: (file) => (build.files.has(file) ? file : undefined),
  asRecorded: (file) => file,
  ownFileCount: build.files.size,
  disagreement: null,
  movedIn: () => undefined,
})

/**
 * Whether a text differs from the one that was compiled. A saved log has no hashes, so there we check that functions
 * and variables are on the lines that it gives.
 */
export function isOtherText(build: Build, file: string, text: string): boolean {
  const known = build.run?.hashes.get(file)
  if (known !== undefined) return known !== sourceHash(text)
  const lines = text.split('\n')
  return (build.files.get(file) ?? []).some((decision) => {
    const { kind, what, line, column } = decision
    if (line > lines.length) return true
    if (kind === 'function')
      return (
        /^[\w(*).]+$/.test(what) &&
        !/\.(func|gowrap|deferwrap)\d|^init\b|\.init\./.test(what) &&
        !lines[line - 1].includes('func')
      )
    // An inlined function's variables are reported at its call.
    const isInlined = decisionsAt(build, 'inlined', decision).some((call) => call.column === column)
    return (
      kind === 'escape' &&
      decision.isVariable &&
      !isInlined &&
      /^[\w.]+$/.test(what) &&
      !lines[line - 1].includes(unqualified(what))
    )
  })
}
