import { join } from 'node:path'
import { type BuildLayout, pathInGoRoot, withSlashes } from '../../core/go/layout'
import { type ModuleVersion, type ModuleFile, asPublished, modulesOfFile, splitVersion } from '../../core/go/modules'
import { packageOf } from '../../core/go/names'
import type { Place } from '../../core/profile/model'
import { baseName } from '../../core/text/strings'
import type { GoFolders } from '../toolchain/go-env'
import { type Checkout, checkoutAt, type GoModule } from './checkout'

/** The only folders that source is read from. */
export interface SourceRoots extends GoFolders {
  folders: string[]
  /** Files in `folders` are read at this commit, where git has it. */
  revision?: string
  /** The versions that the user or a binary gave, for files whose paths have none. */
  modules?: ModuleVersion[]
  /** The source files that came in a bundle. `file` is the recorded path, and `path` is the copy. */
  copies?: { folder: string; files: { file: string; path: string }[] }
}

/** A local path that a recorded path may stand for. It may not exist. */
export interface Candidate {
  path: string
  /** How many trailing path elements agree; Infinity where a rule of the Go toolchain names the file. */
  likeness: number
}

const certain = (path: string): Candidate => ({ path, likeness: Infinity })

/**
 * Returns the local paths that a profile's path may stand for, best first, whichever machine or build system made it.
 */
export async function candidatesFor(place: Place, layout: BuildLayout, roots: SourceRoots): Promise<Candidate[]> {
  const copies = roots.copies?.files.filter(({ file }) => file === place.file) ?? []
  return [...copies.map(({ path }) => certain(path)), ...(await localCandidates(place, layout, roots))]
}

async function localCandidates(place: Place, layout: BuildLayout, roots: SourceRoots): Promise<Candidate[]> {
  const file = withSlashes(place.file)
  const standard = pathInGoRoot(layout, place)
  const cached = modulesOfFile(place, layout, roots.modules ?? [])
    .filter(({ version }) => version)
    .map((each) => cachePath(roots, each))
  // `net/http/server.go` must never be taken for the user's own `server.go`.
  if (standard !== null) {
    const goRoots = [...(roots.goRoot ? [roots.goRoot] : []), ...roots.folders]
    const copies = goRoots.map((root) => join(root, 'src', standard))
    return [...cached, file, ...copies].map(certain)
  }
  const checkouts = await Promise.all(roots.folders.map(checkoutAt))
  const modules = checkouts.flatMap((checkout) => checkout.modules)
  const dependency = dependencyPath(file, place.function)
  if (dependency === null)
    return [...[file, ...inOwnModule(file, modules), ...cached].map(certain), ...bySuffix(file, checkouts)]

  const vendors = [...roots.folders, ...modules.map(({ folder }) => folder)].map((folder) =>
    join(folder, 'vendor', dependency),
  )
  const copies = [...cached, file, ...vendors, ...atRequiredVersion(dependency, modules, roots)]
  return [...copies, ...inOwnModule(dependency, modules)].map(certain)
}

/** Returns a dependency's file as `import/path/x.go`, or null if the file is the user's own. */
function dependencyPath(file: string, name: string): string | null {
  const versioned = splitVersion(file)
  if (versioned) return `${versioned.module}/${versioned.rest}`
  const vendored = /(?:^|\/)vendor\/(.+)$/.exec(file)?.[1]
  if (vendored) return vendored
  // Bazel mangles the module's path into `com_github_x_y`, but the function's name has it whole.
  const isExternal = /^(bazel-out\/[^/]+\/bin\/)?external\//.test(file)
  return isExternal && packageOf(name) ? `${packageOf(name)}/${baseName(file)}` : null
}

function cachePath({ moduleCache }: SourceRoots, file: ModuleFile): string {
  const { module, version } = asPublished(file)
  return join(
    moduleCache,
    `${module}@${version}`.replace(/[A-Z]/g, (letter) => `!${letter.toLowerCase()}`),
    file.rest,
  )
}

function within<Module extends { path: string }>(file: string, modules: Module[]): (Module & { rest: string })[] {
  return modules
    .filter(({ path }) => file.startsWith(`${path}/`))
    .sort((a, b) => b.path.length - a.path.length)
    .map((module) => ({ ...module, rest: file.slice(module.path.length + 1) }))
}

function atRequiredVersion(file: string, modules: GoModule[], roots: SourceRoots): string[] {
  const required = within(
    file,
    modules.flatMap(({ requires }) => requires),
  )
  return required.map(({ path, version, rest }) => cachePath(roots, { module: path, version, rest }))
}

function inOwnModule(file: string, modules: GoModule[]): string[] {
  return within(file, modules).map(({ folder, rest }) => join(folder, rest))
}

/** Finds the files with the same name as a path such as `/go/src/app/x.go`, longest matching suffix first. */
function bySuffix(file: string, checkouts: Checkout[]): Candidate[] {
  const recorded = file.split('/').reverse()
  const likeness = (path: string): number => {
    const differing = withSlashes(path)
      .split('/')
      .reverse()
      .findIndex((element, i) => element !== recorded[i])
    return differing < 0 ? recorded.length : differing
  }
  const paths = checkouts.flatMap(({ folder, files }) => [
    // We also try each suffix directly, in case the walk stopped early or the file is new.
    ...recorded.slice(0, 32).map((_, i) => join(folder, ...recorded.slice(0, i + 1).reverse())),
    ...(files.get(recorded[0]) ?? []),
  ])
  return [...new Set(paths)].map((path) => ({ path, likeness: likeness(path) })).sort((a, b) => b.likeness - a.likeness)
}
