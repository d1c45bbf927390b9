// "Why it allocates": the hottest lines of a heap profile, each with the compiler's reasons.
import type { Origin } from '../go/layout'
import { shortName } from '../go/names'
import type { Place } from '../profile/model'
import { type ExplainedEscape, explainEscape } from './flow'
import type { MatchedBuild } from './match-files'
import { allocates, type Build, decisionsAt, type Escape, isSameColumn } from './model'
import { insideCallee, type Operation, operationsIn } from './operations'
import type { Share, Site } from './sites'
import { isLiteral, isSum, lastName, unqualified } from './spelling'

const HOSTS_EXPLAINED = 3

export interface ExplainedLine extends Share {
  origin: Origin
  escapes: ExplainedEscape[]
  /** The operations on this line that allocate without an escape, such as `append`. */
  operations: Operation[]
  /** If the line is not in the user's code, this is the user's line that leads to most of its allocation. */
  caller: Share | null
  /** Says why the line has neither escapes nor operations, or why they were left out. */
  caveat: string | null
  /** The code has changed since the profile was taken, and no longer allocates here as it did. */
  isOutdated?: boolean
}

export interface Explain {
  sampleType: string
  unit: string
  total: number
  lines: ExplainedLine[]
  warnings: string[]
}

/** The text of a source line. `mismatch` is evidence that its file is not the version that ran. */
export type CheckedLine = {
  text: string
  mismatch: string | null
  /** Its file was written after the profile was taken. A fresh checkout's files are too, so that alone proves nothing. */
  isNewer?: boolean
} | null

const OUTDATED =
  'The profile is older than the code: it has allocations on this line, which no longer escapes. Capture a new profile.'
const PERHAPS_OUTDATED = ' The file has changed since the profile was taken, so the profile may be older than the code.'

/**
 * Returns the escapes that allocate at a site. The compiler reports the escapes of inlined code at the call, with the
 * callee's variable names.
 */
export function escapesOf({ build, inBuild }: MatchedBuild, site: Site): Escape[] {
  const at = ({ file, line }: Place): Escape[] =>
    decisionsAt(build, 'escape', { file: inBuild(file) ?? '', line }).filter(allocates)
  return [
    ...new Set(
      site.hosts.slice(0, HOSTS_EXPLAINED).flatMap((host) => {
        const calls = decisionsAt(build, 'inlined', { file: inBuild(host.file) ?? '', line: host.line })
        const { callee } = host
        // Before Go 1.20, an argument that is boxed has its call's position too.
        const isOwn = (escape: Escape): boolean =>
          !calls.some((call) => isSameColumn(call, escape)) ||
          escape.what === '... argument' ||
          escape.flow[0]?.to === '{storage for ... argument}'
        if (callee === null) return at(host).some(isOwn) ? at(host).filter(isOwn) : at(host)
        const named = calls.filter(({ what }) => lastName(what) === lastName(callee))
        const inlined = at(host).filter((escape) =>
          (named.length > 0 ? named : calls).some((call) => isSameColumn(call, escape)),
        )
        if (site.line === host.line && site.file === host.file) return inlined
        // If the callee was also compiled by itself, its own line shows which of its allocations this is.
        const file = inBuild(site.file)
        const there =
          file === undefined
            ? null
            : (['escape', 'stack'] as const)
                .flatMap((kind) => decisionsAt(build, kind, { file, line: site.line }))
                .map(({ what }) => bare(what))
        const narrowed = inlined.filter(({ what }) => there?.includes(bare(what)))
        // An inlined function literal is not compiled by itself, so an empty line there proves nothing.
        return narrowed.length > 0 || (there?.length === 0 && !isLiteral(site.function)) ? narrowed : inlined
      }),
    ),
  ]
}

const bare = (what: string): string => unqualified(unqualified(what))

/** All the escapes of an inlined function literal share one position, so we pick those that the line's text names. */
function spelledIn(text: string, escapes: Escape[]): Escape[] {
  const words = new Set(text.match(/\w+/g))
  const fitting = escapes.filter(({ what }) =>
    (what.replace(/ literal$/, '').match(/\w+/g) ?? []).every((word) => words.has(word)),
  )
  return fitting.length > 0 ? fitting : escapes
}

/** Returns a line's `TypedOperation`s, or null if its file was not type-checked. */
const typedOperations = (build: Build, file: string, line: number): string[] | null =>
  build.run?.hashes.has(file) ? decisionsAt(build, 'operation', { file, line }).map(({ what }) => what) : null

/** `others` are further builds of the same code, such as the one from before a fix. */
export function explainSite(
  matched: MatchedBuild | null,
  site: Site,
  source: CheckedLine,
  others: MatchedBuild[] = [],
): ExplainedLine {
  const { function: name, file, line, value, origin, hosts, callers, callees } = site
  const found = matched && !source?.mismatch ? escapesOf(matched, site) : []
  const all = isLiteral(name) && source ? spelledIn(source.text, found) : found
  const typed = matched && !source?.mismatch ? typedOperations(matched.build, matched.inBuild(file) ?? '', line) : null
  const isConcatenation = ({ what, flow }: Escape): boolean =>
    isSum(what) && (typed?.includes('concatenation') ?? true) && flow[0]?.to !== '{storage for ... argument}'
  // `append` and concatenation allocate because they grow, whether or not the result escapes.
  const isGrowth = (escape: Escape): boolean => /^append\b/.test(escape.what) || isConcatenation(escape)
  const explained = matched
    ? all
        .filter((escape) => !isGrowth(escape))
        .map((escape) => explainEscape(matched.build, escape, matched.asRecorded))
    : []
  // Each instance of generic code repeats the same escapes, so we remove duplicates.
  const escapes = [...new Map(explained.map((escape) => [escape.sentence, escape])).values()]
  const isCompiled = hosts.some((host) => matched?.inBuild(host.file) !== undefined)
  const quoted = matched
    ? [...all, ...decisionsAt(matched.build, 'stack', { file: matched.inBuild(file) ?? '', line })].map(
        ({ what }) => what,
      )
    : []
  const code = source?.mismatch ? '' : (source?.text ?? quoted.join('; '))
  const seen = { function: name, file, line, value, origin, caller: callers.at(0) ?? null }
  const hasEscaped = (other: MatchedBuild): boolean =>
    !other.movedIn(file) && escapesOf(other, site).some((escape) => !isGrowth(escape))
  if (isCompiled && !source?.mismatch && all.length === 0 && others.some(hasEscaped))
    return { ...seen, escapes, operations: [], caveat: OUTDATED, isOutdated: true }

  // The compiler quotes a make with its constants worked out.
  const makes = quoted.filter((what) => /^make\((?!map\b|chan\b|<-)/.test(what))
  const hasConstantSizes = makes.length > 0 && makes.every((what) => /^[^,]*(, \d+)+\)$/.test(what))
  // If the code was not compiled, it may have an escape that we cannot see.
  const facts = {
    hasEscape: escapes.length > 0 || !isCompiled,
    typed,
    hasSum: all.some(isConcatenation),
    hasConstantSizes,
  }
  const own = hosts.length > 0 ? operationsIn(code, facts) : []
  const operations = [...own, ...callees.slice(0, 1).map((callee) => insideCallee(shortName(callee.function)))]
  if (source?.mismatch && hosts.length > 0)
    return {
      ...seen,
      escapes,
      operations,
      caveat: `This source is not the code that ran, so the compiler’s reasons are left out. ${source.mismatch}`,
    }
  if (escapes.length + operations.length > 0) return { ...seen, escapes, operations, caveat: null }
  const mayBeOutdated = isCompiled && origin === 'own' && source?.isNewer
  // A make of a constant size that stays on the stack cannot have allocated.
  if (mayBeOutdated && hasConstantSizes) return { ...seen, escapes, operations, caveat: OUTDATED, isOutdated: true }
  return {
    ...seen,
    escapes,
    operations,
    caveat: whyUnexplained(site, isCompiled) + (mayBeOutdated ? PERHAPS_OUTDATED : ''),
  }
}

function whyUnexplained({ function: name, origin }: Site, isCompiled: boolean): string {
  if (origin !== 'runtime')
    return isCompiled ? 'The compiler reports no escape on this line.' : 'Its package was not compiled.'
  return name.startsWith('runtime.')
    ? 'The runtime allocates this itself, for example for a new goroutine or thread.'
    : 'This is the runtime’s allocator under another name, so look for the reason in its caller.'
}
