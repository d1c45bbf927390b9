// Works out which packages a profile shows to be hot, and where they are on this machine.
import { dirname } from 'node:path'
import { folderOf } from '../../core/compiler/model'
import { sitesOf } from '../../core/compiler/sites'
import { buildLayout, originOf, pathInGoRoot } from '../../core/go/layout'
import { packageOf } from '../../core/go/names'
import { fail } from '../../core/problem'
import { type Place, placeOfFrame, type Profile } from '../../core/profile/model'
import { baseName } from '../../core/text/strings'
import type { SourceRoots } from '../source-code/candidates'
import { moduleAround } from '../source-code/checkout'
import { findSource } from '../source-code/find-source'
import type { BuildOptions } from '../toolchain/go-command'

const HOT_LINES = 40
const MAX_OWN_PACKAGES = 60
const MAX_LIBRARIES = 10
/** A library is compiled only if one of its lines has at least this share. */
const LIBRARY_SHARE = 0.01
/** An import path comes from a profile, so we make sure that `go` cannot read it as a flag or a pattern. */
const IMPORT_PATH = /^(?!(?:all|std|cmd|tool|work|main)$)\w(?:[\w~+-]|[./](?![./]))*$/
const PLATFORM = /^runtime\/\w+?_(?:(linux|darwin|windows|freebsd)_)?(amd64|arm64|arm|386|ppc64le|riscv64|s390x)\.s$/

export interface CompilePlan {
  /** The user's packages by the folder of their module, hottest first. */
  modules: { root: string; patterns: string[] }[]
  /** The profile is of a test or a benchmark. */
  hasTests?: boolean
  /** The import paths of the hot libraries. */
  libraries: string[]
  /** The lines whose escapes are followed into other packages. `file` is a path, or an import path and a base name. */
  hotLines: { file: string; line: number }[]
  /** The GOOS and GOARCH, as far as the names of the profile's assembly files show them. */
  platform: BuildOptions
}

export async function planOf(profile: Profile, sampleType: number, roots: SourceRoots): Promise<CompilePlan> {
  const layout = buildLayout(profile)
  const isOwn = (place: Place): boolean => originOf(layout, place) === 'own'
  const sites = sitesOf(profile, sampleType, false)
  const total = sites.reduce((sum, { value }) => sum + value, 0)
  const ownSites = sitesOf(profile, sampleType, true)
  const everywhere = Array.from(profile.frames.line, (_, frame) => placeOfFrame(profile, frame))

  if (!everywhere.some(isOwn))
    fail(
      'This profile has no lines from your own code, so there is nothing to explain.',
      'If that is the result of a fix, browse the package’s compiler decisions: each line there offers a directive that guards the fix.',
      'nothing-own',
    )

  const paths = new Map<string, string | null>()
  const folders = new Set<string>()
  for (const place of [...ownSites, ...everywhere].filter(isOwn)) {
    if (folders.size === MAX_OWN_PACKAGES) break
    if (paths.has(place.file) || !place.file.endsWith('.go')) continue
    // We ignore a bundle's copies, which are single files and cannot be compiled.
    const path = (await findSource({ symbols: profile }, place, { ...roots, copies: undefined }))?.path ?? null
    paths.set(place.file, path)
    if (path) folders.add(dirname(path))
  }
  const modules = new Map<string, string[]>()
  for (const folder of folders) {
    const root = (await moduleAround(folder))?.folder ?? folder
    modules.set(root, [...(modules.get(root) ?? []), folder])
  }
  if (modules.size === 0)
    fail(
      'None of the profile’s own code was found, so there is nothing to compile.',
      'Give its checkout as a source folder, or with -C. A saved build log works too.',
      'needs-source',
    )

  const importPath = (place: Place): string => folderOf(pathInGoRoot(layout, place) ?? '') || packageOf(place.function)
  const hot = [...sites.slice(0, HOT_LINES), ...ownSites.slice(0, HOT_LINES)]
  const libraries = hot
    .filter(({ value }) => value >= total * LIBRARY_SHARE)
    .flatMap((site) => [site, ...site.hosts.slice(0, 1)])
    .filter((place) => !isOwn(place) && originOf(layout, place) !== 'runtime')
    .map(importPath)
  const [, goos, goarch] =
    everywhere
      .map((place) => PLATFORM.exec(pathInGoRoot(layout, place) ?? ''))
      .filter(Boolean)
      .sort((a, b) => Number(Boolean(b?.[1])) - Number(Boolean(a?.[1])))[0] ?? []
  return {
    modules: [...modules].map(([root, patterns]) => ({ root, patterns })),
    hasTests: [...paths].some(([file, path]) => path !== null && file.endsWith('_test.go')),
    libraries: [...new Set(libraries)].filter((path) => IMPORT_PATH.test(path)).slice(0, MAX_LIBRARIES),
    hotLines: hot
      .flatMap(({ hosts }) => hosts.slice(0, 3))
      .map((place) => ({
        file: paths.get(place.file) ?? `${importPath(place)}/${baseName(place.file)}`,
        line: place.line,
      })),
    platform: { goos, goarch },
  }
}
