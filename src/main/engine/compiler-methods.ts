// What the engine is asked about builds. The contents of a call are those of its question, then the builds, latest first.
import type { Content } from '../../core/captures/content'
import type { Explain } from '../../core/compiler/explain'
import { escapeWithId, type ExplainedEscape, explainEscape } from '../../core/compiler/flow'
import { buildMarks, type CodeMark, type Guard, guardsOf, marksOf } from '../../core/compiler/marks'
import { isOtherText, type MatchedBuild, matchFiles } from '../../core/compiler/match-files'
import { MARK_TYPES } from '../../core/compiler/model'
import { sitesOf } from '../../core/compiler/sites'
import { buildLayout, originOf } from '../../core/go/layout'
import type { Place, Profile } from '../../core/profile/model'
import { totalOf } from '../../core/profile/total'
import { searchMatcher } from '../../core/text/regexp'
import { buildsFor, Explainer, isAllocation } from '../compiler/explain'
import { type CompilePlan, planOf } from '../compiler/plan'
import type { SourceRoots } from '../source-code/candidates'
import { findSource } from '../source-code/find-source'
import { type Question, resolve } from './question'

const LINES_EXPLAINED = 40

export interface FileMarks {
  /** `stale` if the file has changed since every build that has it. */
  state: 'absent' | 'stale' | 'current'
  marks: CodeMark[]
  /** For the selected line. */
  guards: Guard[]
}

export interface Decisions {
  description: string | null
  counts: Partial<Record<CodeMark['type'], number>>
  failures: number
  rowCount: number
  rows: CodeMark[]
}

interface ProfileAndBuilds {
  /** Filtered, but with its library frames. Of a comparison, the new side. */
  profile: Profile
  sampleType: number
  total: number
  myCode: boolean
  builds: MatchedBuild[]
}

function ask(contents: Content[], question: Question, buildCount: number): ProfileAndBuilds {
  const own = contents.slice(0, contents.length - buildCount)
  const isComparing = question.baseCount > 0 && question.baseMode === 'compare'
  const options = { ...question.options, myCode: false, noInlines: false, collapseRecursion: false }
  const { view, sampleType } = isComparing
    ? resolve(own.slice(0, 1), { ...question, options, baseCount: 0 })
    : resolve(own, { ...question, options })
  const all = contents.slice(own.length).flatMap(({ build }) => build ?? [])
  const builds = own[0].build ? [matchFiles(own[0].profile, own[0].build)] : buildsFor(view.whole, all)
  return {
    profile: view.profile,
    sampleType,
    total: totalOf(view.whole, sampleType),
    myCode: Boolean(question.options.myCode),
    builds,
  }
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
    const explained = await new Explainer(profile, builds[0], roots).explain(sampleType, myCode, LINES_EXPLAINED, total)
    return { ...explained, description: builds[0].build.run?.description ?? null }
  },

  marks: async (
    contents: Content[],
    question: Question,
    buildCount: number,
    place: Place,
    roots: SourceRoots,
  ): Promise<FileMarks> => {
    const { profile, sampleType, builds } = ask(contents, question, buildCount)
    const having = builds.filter(({ inBuild }) => inBuild(place.file) !== undefined)
    const source = having.length > 0 ? await findSource({ profile, dump: null }, place, roots) : null
    const matched =
      source && having.find(({ build, inBuild }) => !isOtherText(build, inBuild(place.file) as string, source.text))
    if (!matched) return { state: source ? 'stale' : 'absent', marks: [], guards: [] }

    const file = matched.inBuild(place.file) as string
    let marks = marksOf(matched.build, file, source.text)
    // A line that was inlined elsewhere escapes for its caller's reasons, and one may allocate with no escape.
    const sites =
      isAllocation(profile, sampleType) && !source.mismatch
        ? sitesOf(profile, sampleType, false).filter((site) => site.file === place.file)
        : []
    const explainer = new Explainer(profile, matched, roots)
    const lines = []
    for (const site of sites) lines.push(await explainer.explainSite(site))
    const explained = new Set(lines.filter(({ caveat }) => caveat === null).map(({ line }) => line))
    marks = marks.filter(({ type, line }) => type !== 'escape' || !explained.has(line))
    const first = lines.flatMap(({ line, escapes, operations }): CodeMark[] => [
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
        originOf(buildLayout(profile), place) !== 'own'
          ? []
          : guardsOf(matched.build, { file, line: place.line }, source.text.split('\n')[place.line - 1] ?? ''),
    }
  },

  flow: (contents: Content[], question: Question, buildCount: number, id: string): ExplainedEscape | null => {
    for (const { build, asRecorded } of ask(contents, question, buildCount).builds) {
      const escape = escapeWithId(build, id)
      if (escape) return explainEscape(build, escape, asRecorded)
    }
    return null
  },

  decisions: (
    [{ build }]: Content[],
    type: CodeMark['type'] | undefined,
    search: string,
    offset: number,
    limit: number,
  ): Decisions => {
    const all = build ? buildMarks(build) : []
    const matches = searchMatcher(search)
    const found = search ? all.filter(({ file, line, text }) => matches(`${file}:${line}`) || matches(text)) : all
    const isFailing = ({ status }: CodeMark): boolean => status === 'fail'
    const rows = found
      .filter((mark) => mark.type === (type ?? 'escape'))
      .sort((a, b) => Number(isFailing(b)) - Number(isFailing(a)))
    return {
      description: build?.run?.description ?? null,
      counts: Object.fromEntries(MARK_TYPES.map((each) => [each, found.filter((mark) => mark.type === each).length])),
      failures: all.filter(isFailing).length,
      rowCount: rows.length,
      rows: rows.slice(offset, offset + limit),
    }
  },
}
