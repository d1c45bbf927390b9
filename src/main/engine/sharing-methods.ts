// These engine methods serve timelines, findings and exports. They go over every capture of an incident, so the engine
// does not cache what they read.
import {
  buildsIn,
  profileCaveats,
  recordedCodeOf,
  requireProfile,
  type Content,
  type SampledContent,
} from '../../core/captures/content'
import type { RunLabel } from '../../core/captures/moments'
import { type ChosenCaptures, idsIn } from '../../core/findings/choose'
import { measureRuns } from '../../core/findings/context'
import { findIn, type RunFindings } from '../../core/findings/find'
import type { IncidentContext } from '../../core/findings/model'
import { sourceLineOf } from '../../core/findings/source-line'
import { buildLayout, originOf } from '../../core/go/layout'
import { type ModuleVersion } from '../../core/go/modules'
import type { RecordedCode } from '../../core/go/source-match'
import { goParser } from '../../core/go/syntax'
import { dumpsText } from '../../core/goroutines/write'
import { type ProfileFigures, profileFigures } from '../../core/handover/figures'
import { compareRuns, type ComparedSide } from '../../core/incident-comparison/compare'
import { type CaptureInfo, placesByFile } from '../../core/incident/info'
import { memoize } from '../../core/memo'
import { gcTraceText } from '../../core/memory/gctrace'
import { infoOf, type ReadContent } from '../../core/open/format'
import { fail } from '../../core/problem'
import { encodeProfile } from '../../core/profile/encode'
import type { Place } from '../../core/profile/model'
import { prepareProfile } from '../../core/profile/prepare'
import { keepLabels } from '../../core/profile/rewrite'
import { buildsFor } from '../compiler/explain'
import type { SourceRoots } from '../source-code/candidates'
import { findSource, moduleToDownload, type SourceFile } from '../source-code/find-source'
import { readProgram } from '../source-code/read-program'

const LINES_AROUND = 3

export interface FoundSource {
  /** The path as the profile recorded it. */
  file: string
  /** The path on this machine. */
  path: string
  isOwn: boolean
  isStale: boolean
  /** The file's text if it came from a commit, in which case `path` may hold something else. */
  text?: string
}

export const sharingMethods = {
  info: ([content]: ReadContent[]): CaptureInfo => infoOf(content),

  findings: findInRun,

  /** `captures` says what each of the contents is. */
  compareRuns: (
    contents: Content[],
    captures: { id: string; label: RunLabel }[],
    sides: [ComparedSide, ComparedSide],
    leastRelative?: number,
  ): ReturnType<typeof compareRuns> => {
    const indexOf = (id: string): number => captures.findIndex((each) => each.id === id)
    const captureOf: Parameters<typeof compareRuns>[1] = (id) => ({
      content: requireProfile(contents[indexOf(id)]),
      label: captures[indexOf(id)].label,
    })
    return compareRuns(sides, captureOf, leastRelative)
  },

  sourceFiles: async ([first]: Content[], files: string[], roots: SourceRoots): Promise<FoundSource[]> => {
    const content = requireProfile(first)
    const places = placesByFile(content)
    const found: FoundSource[] = []
    for (const place of files.flatMap((file) => places.get(file) ?? [])) {
      const source = await findSource(recordedCodeOf(content), place, roots)
      const isOwn = originOf(buildLayout(content.profile), place) === 'own'
      if (source)
        found.push({
          file: place.file,
          path: source.path,
          isOwn,
          isStale: source.mismatch !== null,
          text: source.commit ? source.text : undefined,
        })
    }
    return found
  },

  /**
   * Rewrites a capture without the log around it, and without text labels unless `keepsLabels` is set. A profile is not
   * gzipped.
   */
  rewritten: ([first]: Content[], keepsLabels: boolean): Uint8Array => {
    if (first.type === 'gctrace') return Buffer.from(gcTraceText(first.gcRuns))
    const content = requireProfile(first)
    const { profile, dumps } = content
    if ((content.type === 'profile' && !content.isText) || dumps.length === 0) {
      const { labels, strings } = profile
      const keys = new Set(
        Array.from(
          labels.key.filter((_, i) => labels.text[i] !== 0),
          (key) => strings[key],
        ),
      )
      return encodeProfile(keepLabels(prepareProfile([profile], 'none'), (key) => keepsLabels || !keys.has(key)))
    }
    const lacksText = dumps.some(
      ({ form, groups }) =>
        form !== 'profile' && groups.some(({ goroutines }) => goroutines.some(({ text }) => text === null)),
    )
    if (lacksText)
      fail('It has too many goroutines to be rewritten.', 'Export it with its log lines and labels, or close it.')
    return Buffer.from(gcTraceText(content.gcRuns ?? []) + dumpsText(dumps, keepsLabels))
  },

  /** Returns the modules that have the source of the hot lines, where that is not at hand. */
  modulesToDownload: async ([first]: Content[], roots: SourceRoots): Promise<ModuleVersion[]> => {
    const code = { symbols: prepareProfile([requireProfile(first).profile], 'except-go') }
    const wanted: (ModuleVersion | null)[] = []
    for (const hot of profileFigures(code.symbols, undefined).hotLines)
      wanted.push(moduleToDownload(code, hot, roots, await findSource(code, hot, roots)))
    return wanted.filter((each) => each !== null)
  },

  /** If `roots` is null, the hot lines have no source text. */
  figures: async (
    [first]: Content[],
    sampleIndex: string | undefined,
    roots: SourceRoots | null,
  ): Promise<ProfileFigures> => {
    const content = requireProfile(first)
    const profile = prepareProfile([content.profile], 'except-go')
    const figures = profileFigures(profile, sampleIndex)
    for (const hot of roots ? figures.hotLines : []) {
      const source = await findSource({ symbols: profile }, hot, roots as SourceRoots)
      const first = Math.max(1, hot.line - LINES_AROUND)
      const lines = source?.text.split(/\r?\n/).slice(first - 1, hot.line + LINES_AROUND)
      hot.excerpt = source && lines && !source.isOtherGo ? { first, lines, mismatch: source.mismatch } : null
    }
    return { ...figures, warnings: profileCaveats(content) }
  },
}

// This is the engine's part of findings. It runs the rules on one run of one process, with its source.

/** No rule reads the source of a line with a smaller share than this. */
const LEAST_SHARE = 0.02

/** `contents` are those of `idsIn(chosen)`, and then any build logs, latest first. */
export async function findInRun(
  contents: Content[],
  chosen: ChosenCaptures,
  statedVersion: string,
  roots: SourceRoots,
): Promise<RunFindings[]> {
  const ids = idsIn(chosen)
  const contentOf = (id: string): SampledContent => requireProfile(contents[ids.indexOf(id)])
  const runs = measureRuns(chosen, contentOf, statedVersion, await readProgram(chosen.dumps.map(contentOf), roots))
  const { cpu, allocated, heap, block } = runs[runs.length - 1]
  const sources = new Map<string, Awaited<ReturnType<typeof findSource>>>()
  const read = async (code: RecordedCode, place: Place | null): Promise<unknown> =>
    place && !sources.has(place.file) && sources.set(place.file, await findSource(code, place, roots))
  for (const costs of [cpu, allocated, heap, block].filter((each) => each !== undefined)) {
    // In a block profile, idle waits dwarf the ones that matter, so we also read the top lines whatever their share.
    const large = costs.lines().filter(({ share }, i) => share >= LEAST_SHARE || (costs === block && i < 20))
    for (const { place } of large) await read({ symbols: costs.profile }, place)
  }
  for (const { call, view, isMinor } of runs.flatMap(({ observations, crash }) => [
    ...observations,
    ...(crash ? [crash.observation] : []),
  ]))
    if (call?.origin === 'own' && !isMinor) await read(recordedCodeOf(contents[ids.indexOf(view.capture ?? '')]), call)

  const build = allocated && buildsFor(allocated.profile, buildsIn(contents)).at(0)
  const parser = [...sources.values()].some(Boolean) ? await goParser() : null
  const treeOf = memoize(({ text }: SourceFile) => parser?.parse(text))
  const sourceAt: IncidentContext['sourceAt'] = ({ file, line }) => {
    const source = sources.get(file)
    const tree = source && !source.mismatch && treeOf(source)
    return tree ? sourceLineOf(source.text, tree, line) : null
  }
  return runs.map((run) => findIn({ ...run, sourceAt, hasSource: ({ file }) => Boolean(sources.get(file)), build }))
}
