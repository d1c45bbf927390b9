// Explains a heap profile's hottest lines by joining the profile, a build and the source.
import { type CheckedLine, type Explain, type ExplainedLine, explainSite } from '../../core/compiler/explain'
import { isOtherText, type MatchedBuild, matchFiles } from '../../core/compiler/match-files'
import type { Build } from '../../core/compiler/model'
import { type Site, sitesOf } from '../../core/compiler/sites'
import { fail } from '../../core/problem'
import type { Place, Profile } from '../../core/profile/model'
import { stampOf } from '../files/read'
import type { SourceRoots } from '../source-code/candidates'
import { findSource, type SourceFile } from '../source-code/find-source'

export const isAllocation = (profile: Profile, sampleType: number): boolean =>
  /^(alloc|inuse)_|^(space|objects)$/.test(profile.sampleTypes[sampleType].type)

/**
 * Returns the builds that have any of the profile's files. Those that agree with the profile come first, and otherwise
 * the given order, latest first, is kept.
 */
export function buildsFor(profile: Profile, builds: Build[]): MatchedBuild[] {
  const all = builds.map((build) => matchFiles(profile, build)).filter(({ ownFileCount }) => ownFileCount > 0)
  return all.sort((a, b) => Number(a.disagreement !== null) - Number(b.disagreement !== null))
}

export class Explainer {
  private readonly sources = new Map<string, Promise<SourceFile | null>>()

  constructor(
    private readonly profile: Profile,
    private readonly matched: MatchedBuild | null,
    private readonly roots: SourceRoots,
    private readonly builds: MatchedBuild[] = [],
  ) {}

  /** `total` is what shares are of. */
  async explain(sampleType: number, myCode: boolean, count: number, total: number): Promise<Explain> {
    const { type, unit } = this.profile.sampleTypes[sampleType]
    if (!isAllocation(this.profile, sampleType))
      fail(`This profile measures ${type}, not memory.`, 'Give a heap profile.')
    const lines: ExplainedLine[] = []
    const mismatches = new Set<string>()
    for (const site of sitesOf(this.profile, sampleType, myCode).slice(0, count)) {
      const source = await this.sourceOf(site)
      if (source?.mismatch && site.origin === 'own') mismatches.add(source.mismatch)
      lines.push(await this.explainSite(site))
    }
    const evidence = this.matched?.disagreement ?? [...mismatches].at(0)
    const warnings = evidence
      ? [`The checkout does not match the profile. ${evidence} Check out the revision that was built.`]
      : []
    return { sampleType: type, unit, total, lines, warnings: [...warnings, ...(this.matched?.build.warnings ?? [])] }
  }

  async explainSite(site: Site): Promise<ExplainedLine> {
    return explainSite(
      this.matched,
      site,
      await this.sourceOf(site),
      this.builds.filter((build) => build !== this.matched),
    )
  }

  /** Inlined code is explained from the file that it was inlined into, so that must match as well. */
  private async sourceOf(site: Site): Promise<CheckedLine> {
    const own = await this.lineAt(site)
    const mismatch = own?.mismatch ?? (site.hosts[0] && (await this.lineAt(site.hosts[0]))?.mismatch)
    return mismatch ? { text: '', mismatch } : own
  }

  private async lineAt(place: Place): Promise<CheckedLine> {
    const { matched, profile, roots } = this
    const moved = matched?.movedIn(place.file)
    if (moved) return { text: '', mismatch: moved }
    if (!this.sources.has(place.file)) this.sources.set(place.file, findSource({ symbols: profile }, place, roots))
    const source = await this.sources.get(place.file)
    if (!source) return null
    const file = matched?.inBuild(place.file)
    const isCompiled = !matched || file === undefined || !isOtherText(matched.build, file, source.text)
    // If only the checkout has changed, the build may still match the profile, so we report no mismatch.
    if (source.mismatch) return isCompiled ? { text: '', mismatch: source.mismatch } : null
    if (!isCompiled && !matched.build.run)
      return { text: '', mismatch: 'The build log is from a different version of the file.' }
    if (!isCompiled) return null
    const isOnDisk = source.commit === null && !source.isCopy && profile.timeNanos > 0n
    const isNewer = isOnDisk && (await stampOf(source.path)).modifiedAt > Number(profile.timeNanos / 1_000_000n)
    return { text: source.text.split('\n', place.line).at(place.line - 1) ?? '', mismatch: null, isNewer }
  }
}
