// These engine methods answer questions about builds. `contents` holds the question's captures, and then the build
// logs, latest first.
import { buildsIn, type Content, recordedCodeOf } from '../../core/captures/content'
import { resolve } from '../../core/compare/resolve'
import type { Explain } from '../../core/compiler/explain'
import { escapeWithId, type ExplainedEscape, explainEscape } from '../../core/compiler/flow'
import { buildMarks, type CodeMark, type Guard, guardsOf, marksOf } from '../../core/compiler/marks'
import { isOtherText, type MatchedBuild, matchedToItself } from '../../core/compiler/match-files'
import { MARK_TYPES } from '../../core/compiler/model'
import { MAKE_A_LOG } from '../../core/compiler/read-log'
import { sitesOf } from '../../core/compiler/sites'
import { buildLayout, originOf } from '../../core/go/layout'
import type { RecordedCode } from '../../core/go/source-match'
import { fail } from '../../core/problem'
import type { Place, Profile } from '../../core/profile/model'
import { totalOf } from '../../core/profile/total'
import { isComparison, type Question } from '../../core/query/resolve'
import { searchMatcher } from '../../core/text/regexp'
import { buildsFor, Explainer, isAllocation } from '../compiler/explain'
import { type CompilePlan, planOf } from '../compiler/plan'
import type { SourceRoots } from '../source-code/candidates'
import { findSource, type SourceFile } from '../source-code/find-source'

const LINES_EXPLAINED = 40

export interface FileMarks {
  /** `stale` if the file has changed since every build that has it. */
  state: 'absent' | 'stale' | 'current'
  marks: CodeMark[]
  /** The directives that could be added to the selected line. */
  guards: Guard[]
}

export interface Decisions {
  description: string | null
  counts: Partial<Record<CodeMark['type'], number>>
  failures: number
  warnings: string[]
  rowCount: number
  rows: CodeMark[]
}

interface ProfileAndBuilds {
  /** The profile after its filters, but with its library frames. For a comparison, it is the new side. */
  profile: Profile
  sampleType: number
  total: number
  myCode: boolean
  builds: MatchedBuild[]
}

function ask(contents: Content[], question: Question, buildCount: number): ProfileAndBuilds {
  const own = contents.slice(0, contents.length - buildCount)

  const options = { ...question.options, myCode: false, noInlines: false, collapseRecursion: false }
  const { view, sampleType } = isComparison(question)
    ? resolve(own.slice(0, 1), { ...question, options, baseCount: 0 })
    : resolve(own, { ...question, options })
  const builds = buildsFor(view.whole, buildsIn(contents))
  return {
    profile: view.profile,
    sampleType,
    total: totalOf(view.whole, sampleType),
    myCode: Boolean(question.options.myCode),
    builds,
  }
}

/** Returns the latest build that compiled the file as it is now. */
async function buildOfFile(
  builds: MatchedBuild[],
  code: RecordedCode,
  place: Place,
  roots: SourceRoots,
): Promise<{ matched: MatchedBuild; file: string; source: SourceFile } | 'absent' | 'stale'> {
  const having = builds.flatMap((matched) => {
    const file = matched.inBuild(place.file)
    return file === undefined ? [] : { matched, file }
  })
  const source = having.length > 0 ? await findSource(code, place, roots) : null
  const found = source && having.find(({ matched, file }) => !isOtherText(matched.build, file, source.text))
  return found ? { ...found, source } : source ? 'stale' : 'absent'
}

export const compilerMethods = {
  compilePlan: (contents: Content[], question: Question, roots: SourceRoots): Promise<CompilePlan> => {
    const { profile, sampleType } = ask(contents, { ...question, options: {} }, 0)
    return planOf(profile, sampleType, roots)
  },

  /** Null if no build has any of the profile's own files. */
  why: async (
    contents: Content[],
    question: Question,
    buildCount: number,
    roots: SourceRoots,
  ): Promise<(Explain & { description: string | null }) | null> => {
    const { profile, sampleType, total, myCode, builds } = ask(contents, question, buildCount)
    if (builds.length === 0) return null
    const explained = await new Explainer(profile, builds[0], roots, builds).explain(
      sampleType,
      myCode,
      LINES_EXPLAINED,
      total,
    )
    return { ...explained, description: builds[0].build.run?.description ?? null }
  },

  marks: async (
    contents: Content[],
    question: Question,
    buildCount: number,
    place: Place,
    roots: SourceRoots,
  ): Promise<FileMarks> => {
    const [subject] = contents
    const asked = subject.type === 'compiler' ? null : ask(contents, question, buildCount)
    const code = asked ? { symbols: asked.profile } : recordedCodeOf(subject)
    const found = await buildOfFile(asked?.builds ?? buildsIn([subject]).map(matchedToItself), code, place, roots)
    if (typeof found === 'string') return { state: found, marks: [], guards: [] }

    const { matched, file, source } = found
    // We explain allocating lines from the profile as well as from the log. A line that was inlined elsewhere escapes
    // for its caller's reasons, and a line may allocate with no escape.
    const lines = []
    if (asked && isAllocation(asked.profile, asked.sampleType) && !source.mismatch) {
      const explainer = new Explainer(asked.profile, matched, roots, asked.builds)
      for (const site of sitesOf(asked.profile, asked.sampleType, false))
        if (site.file === place.file) lines.push(await explainer.explainSite(site))
    }
    const explained = new Set(lines.filter(({ caveat }) => caveat === null).map(({ line }) => line))
    const marks = marksOf(matched.build, file, source.text).filter(
      ({ type, line }) => type !== 'escape' || !explained.has(line),
    )
    const first = lines.flatMap(({ line, escapes, operations, isOutdated, caveat }): CodeMark[] => [
      ...(isOutdated ? [{ file, line, type: 'outdated' as const, text: caveat ?? '' }] : []),
      ...escapes.map(({ id, sentence }) => ({ file, line, type: 'escape' as const, text: sentence, escape: id })),
      ...operations.map(({ sentence, remedy }) => ({
        file,
        line,
        type: 'operation' as const,
        text: `${sentence} ${remedy}`,
      })),
    ])
    return {
      state: 'current',
      marks: [...new Map([...first, ...marks].map((mark) => [`${mark.line} ${mark.text}`, mark])).values()],
      guards:
        originOf(buildLayout(code.symbols), place) !== 'own'
          ? []
          : guardsOf(matched.build, { file, line: place.line }, source.text.split('\n')[place.line - 1] ?? ''),
    }
  },

  /** Null once the file has been compiled as it is now, and no longer has that escape. */
  flow: async (
    contents: Content[],
    question: Question,
    buildCount: number,
    id: string,
    roots: SourceRoots,
  ): Promise<ExplainedEscape | null> => {
    const asked = contents[0].type === 'compiler' ? null : ask(contents, question, buildCount)
    for (const matched of asked?.builds ?? buildsIn(contents.slice(0, 1)).map(matchedToItself)) {
      const escape = escapeWithId(matched.build, id)
      if (!escape) continue
      const place = { function: '', file: matched.asRecorded(escape.file), line: escape.line }
      const current = asked ? await buildOfFile(asked.builds, { symbols: asked.profile }, place, roots) : 'absent'
      const isGone = typeof current !== 'string' && !escapeWithId(current.matched.build, id)
      return isGone ? null : explainEscape(matched.build, escape, matched.asRecorded)
    }
    return null
  },

  decisions: (
    contents: Content[],
    type: CodeMark['type'] | undefined,
    search: string,
    offset: number,
    limit: number,
  ): Decisions => {
    const build = buildsIn(contents).at(0) ?? fail('This is not a build log.', MAKE_A_LOG)
    const all = buildMarks(build)
    const matches = searchMatcher(search)
    const found = search ? all.filter(({ file, line, text }) => matches(`${file}:${line}`) || matches(text)) : all
    const isFailing = ({ status }: CodeMark): boolean => status === 'fail'
    const rows = found
      .filter((mark) => mark.type === (type ?? 'escape'))
      .sort((a, b) => Number(isFailing(b)) - Number(isFailing(a)))
    return {
      description: build.run?.description ?? null,
      warnings: build.warnings,
      counts: Object.fromEntries(MARK_TYPES.map((each) => [each, found.filter((mark) => mark.type === each).length])),
      failures: all.filter(isFailing).length,
      rowCount: rows.length,
      rows: rows.slice(offset, offset + limit),
    }
  },
}
