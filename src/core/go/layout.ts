import { memoize } from '../memo'
import { type Place, type Symbols, symbolsOf } from '../profile/model'
import { baseName } from '../text/strings'
import { packageOf } from './names'

/** Whose code a function is. It decides the function's colour, and which lines count as the user's. */
export type Origin = 'own' | 'dependency' | 'standard' | 'runtime'

/** We list the standard library's roots, because "no dot in the path" would also match `main` and a module `shop`. */
const STANDARD_ROOTS = new Set(
  `archive bufio builtin bytes cmp compress container context crypto database debug embed encoding errors expvar flag
   fmt go hash html image index internal io iter log maps math mime net os path plugin reflect regexp runtime simd
   slices sort strconv strings structs sync syscall testing text time unicode unique unsafe uuid vendor weak`.split(
    /\s+/,
  ),
)

/** What the recorded paths give away about the machine that built a program. */
export interface BuildLayout {
  /**
   * What comes before `net/http/server.go` in a path: `/usr/local/go/src/`, Bazel's `GOROOT/src/`, or nothing under
   * `-trimpath`. A profile that merges several builds can have several prefixes.
   */
  standardPrefixes: string[]
  /** `go install module@version` puts a version in the paths of the user's own files too. This is their prefix. */
  installedPrefix: string | null
  /**
   * The modules that are the user's own, so that any other is a dependency. It is set if the user has named them, or if the
   * paths have no versions to tell dependencies by.
   */
  mainModules?: string[]
}

type Definition = Pick<Place, 'function' | 'file'>

export function withSlashes(path: string): string {
  return path.replaceAll('\\', '/')
}

const firstElement = (path: string): string => path.split('/', 1)[0]

/** Whether an import path, or a file's path below GOROOT/src, belongs to the standard library. */
export const isStandardPath = (path: string): boolean => STANDARD_ROOTS.has(firstElement(path))

/** What is known of a program besides its functions. */
interface Program {
  /** The modules that the user calls their own, separated by commas. */
  mainModule?: string
  /** The path of the executable. */
  binary?: string
}

export const inferLayout = (definitions: Definition[], program: Program = {}): BuildLayout => ({
  ...inferPrefixes(definitions),
  mainModules: statedModules(definitions, program.mainModule) ?? inferredModules(definitions, program.binary),
})

function inferPrefixes(definitions: Definition[]): BuildLayout {
  const votes = new Map<string, Set<string>>()
  let installedPrefix: string | null = null
  for (const definition of definitions) {
    // Most functions are in neither `main` nor the standard library, and the start of the name shows that cheaply.
    const root = /^\w*/.exec(definition.function)?.[0] ?? ''
    if (root !== 'main' && !STANDARD_ROOTS.has(root)) continue
    const path = packageOf(definition.function)
    const file = withSlashes(definition.file)
    if (path === 'main') installedPrefix ??= /^.*?@v\d[^/]*\//.exec(file)?.[0] ?? null
    const folder = file.slice(0, file.lastIndexOf('/'))
    if (!STANDARD_ROOTS.has(firstElement(path)) || (folder !== path && !folder.endsWith(`/src/${path}`))) continue
    const prefix = folder.slice(0, -path.length)
    votes.set(prefix, (votes.get(prefix) ?? new Set<string>()).add(firstElement(path)))
  }
  // One package is not enough to name a second GOROOT: it may be the user's own `/src/log`.
  const ranked = [...votes].sort((a, b) => b[1].size - a[1].size).filter(([, roots], i) => i === 0 || roots.size > 1)
  return { standardPrefixes: ranked.map(([prefix]) => prefix).sort((a, b) => b.length - a.length), installedPrefix }
}

const FOREIGN_PATH =
  /@v\d|(^|\/)(vendor|node_modules|site-packages|\.cargo)\/|^external\/|^\/(usr\/(lib|include)|rustc)\//

/** Guesses a package's module from its path, or gives '' if that starts with no host. */
export const moduleOf = (path: string): string =>
  /^(?:(?:github\.com|gitlab\.com|bitbucket\.org|golang\.org)\/[^/]+|[^/.]+\.[^/]+)\/[^/]+/.exec(path)?.[0] ?? ''

export const isInModule = (path: string, module: string): boolean => path === module || path.startsWith(`${module}/`)

export const splitModules = (text = ''): string[] => text.split(/[\s,]+/).filter(Boolean)

/** An incident may hold several programs, so the modules that the user named count only for one that has any of them. */
function statedModules(definitions: Definition[], stated: string | undefined): string[] | undefined {
  const present = splitModules(stated).filter((module) =>
    definitions.some((each) => isInModule(packageOf(each.function), module)),
  )
  return present.length > 0 ? present : undefined
}

/**
 * Distributions build from GOPATH, where no path has a version and all code would pass for the user's. The main module
 * is then the one that holds the file of `main`. Most profiles of a server have no frame in `main`, so we next take the
 * module that is named like the executable, and last the one with the most functions.
 */
function inferredModules(definitions: Definition[], binary = ''): string[] | undefined {
  if (definitions.some(({ file }) => /@v\d|(^|\/)vendor\/(?!golang\.org\/x\/)/.test(file))) return undefined
  const counts = new Map<string, number>()
  let mainFile: string | undefined
  for (const { function: name, file } of definitions) {
    if (name.startsWith('main.')) mainFile ??= `/${withSlashes(file)}`
    const module = name.includes('/') ? moduleOf(packageOf(name)) : ''
    if (module && withSlashes(file).includes(`${module}/`)) counts.set(module, (counts.get(module) ?? 0) + 1)
  }
  const modules = [...counts].sort((a, b) => b[1] - a[1]).map(([module]) => module)
  const owners = new Set(modules.map((module) => module.slice(0, module.lastIndexOf('/'))))
  // Packages of one owner may well be one module, or one workspace.
  const guess = modules.find((module) => baseName(module) === baseName(binary)) ?? (owners.size > 1 ? modules[0] : null)
  const main = mainFile ? modules.find((module) => mainFile.includes(`/${module}/`)) : guess
  return main ? [main] : undefined
}

const definitionsIn = ({ functions, strings }: Symbols): Definition[] =>
  Array.from(functions.name, (name, i) => ({ function: strings[name], file: strings[functions.file[i]] }))

/** Infers one layout from all the profiles of a process. */
export const layoutOfProcess = (profiles: Symbols[]): BuildLayout =>
  inferLayout(profiles.flatMap(definitionsIn), {
    mainModule: profiles.at(0)?.mainModule,
    binary: profiles.find(({ mappings }) => mappings.at(0)?.file)?.mappings[0].file,
  })

const layoutOfSymbols = memoize((symbols: Symbols) => layoutOfProcess([symbols]))

export const buildLayout = (symbols: Symbols): BuildLayout => layoutOfSymbols(symbolsOf(symbols))

/** A file's path below `GOROOT/src`, or null if it is from elsewhere. */
export function pathInGoRoot({ standardPrefixes }: BuildLayout, { function: name, file }: Definition): string | null {
  const path = withSlashes(file).replace(/^\$GOROOT\/src\//, standardPrefixes.at(0) ?? '')
  const standardPrefix = standardPrefixes.find((prefix) => path.startsWith(prefix))
  if (standardPrefix === undefined) return null
  const rest = path.slice(standardPrefix.length)
  const root = firstElement(rest)
  if (standardPrefix !== '') return rest
  // Bazel records the user's files from the workspace root, where `internal/` and `cmd/` are common too.
  const owner = firstElement(packageOf(name))
  const isUsers = (root === 'internal' || root === 'vendor') && !STANDARD_ROOTS.has(owner) && owner.includes('.')
  return (STANDARD_ROOTS.has(root) && !isUsers) || (root === 'cmd' && owner !== '' && !owner.includes('.'))
    ? rest
    : null
}

export function originOf(layout: BuildLayout, definition: Definition): Origin {
  const file = withSlashes(definition.file)
  const path = packageOf(definition.function)
  const hasFile = file !== '' && file !== '<autogenerated>' && file !== '?'
  if (!hasFile && (!path || definition.function.startsWith('['))) return 'runtime'
  const inGoRoot = hasFile
    ? pathInGoRoot(layout, definition)
    : STANDARD_ROOTS.has(firstElement(path))
      ? `${path}/`
      : null
  if (inGoRoot !== null && !inGoRoot.startsWith('cmd/')) {
    return /^(runtime\/(?!pprof|trace|debug|metrics)|internal\/runtime\/)/.test(inGoRoot) ? 'runtime' : 'standard'
  }
  if (layout.installedPrefix !== null && file.startsWith(layout.installedPrefix)) return 'own'
  if (layout.mainModules?.some((module) => isInModule(path, module))) return 'own'
  return (layout.mainModules && moduleOf(path) !== '') || FOREIGN_PATH.test(file) ? 'dependency' : 'own'
}
