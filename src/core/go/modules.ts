// Works out which version of which module holds a recorded file, so that the file can be found in the module cache or
// downloaded into it.
import { fail } from '../problem'
import type { Place } from '../profile/model'
import { baseName } from '../text/strings'
import { type BuildLayout, isInModule, moduleOf, pathInGoRoot, withSlashes } from './layout'
import { packageOf } from './names'

/** The standard library is the module `go`, with a version such as `1.25.3`. An empty version is not known. */
export interface ModuleVersion {
  module: string
  version: string
}

/** `rest` is a file's path below the module's root. */
export type ModuleFile = ModuleVersion & { rest: string }

export const GO = 'go'

/** Go is published as a module for each platform, and all have the same source. */
const TOOLCHAIN = { module: 'golang.org/toolchain', platform: 'linux-amd64', since: 21 }
const GO_RELEASE = /^1\.(\d+)(\.\d+|rc\d+)$/
const MODULE_PATH = /^[a-z\d][a-z\d-]*(\.[a-z\d-]+)+(\/[\w~+-][\w.~+-]*)*$/

export const spellModule = ({ module, version }: ModuleVersion): string => `${module}@${version}`

export const moduleTitle = ({ module, version }: ModuleVersion): string =>
  module === GO ? `the standard library of Go ${version}`.trimEnd() : version ? `${module}@${version}` : module

/** Reads `MODULE@VERSION` or `go@1.25.3`. The text may come from a profile, and is checked before any command sees it. */
export function parseModule(text: string): ModuleVersion {
  const [, module = '', version = ''] = /^([^@]*)(?:@(.*))?$/s.exec(text.trim()) ?? []
  if (module === GO) {
    const minor = /^(?:go)?1\.(\d+)/.exec(version)?.[1]
    if (Number(minor) < TOOLCHAIN.since)
      fail(
        `Go 1.${minor} cannot be downloaded this way, because Go is published as a module only from 1.21.`,
        'Unpack that release yourself, and add it as a source folder.',
      )
    const release = version.replace(/^go/, '')
    if (!GO_RELEASE.test(release))
      fail(`"${version}" is not a release of Go.`, 'Give all three numbers, as in go@1.25.3.')
    return { module, version: release }
  }
  if (!MODULE_PATH.test(module) || !/^(v\d+\.\d+\.\d[\w.+-]*|[\da-f]{7,40})$/.test(version))
    fail(
      `"${text}" is not a module with a version.`,
      'Write it as example.com/shop@v1.2.3, or with a commit after the @.',
    )
  return { module, version }
}

/** The module and version as the `go` command and the module cache know them. */
export const asPublished = (wanted: ModuleVersion): ModuleVersion =>
  wanted.module === GO
    ? { module: TOOLCHAIN.module, version: `v0.0.1-go${wanted.version}.${TOOLCHAIN.platform}` }
    : wanted

/** Takes apart `/root/go/pkg/mod/ex.com/!dep@v1.2.3/d.go`, and `-trimpath`'s `ex.com/Dep@v1.2.3/d.go`. */
export function splitVersion(file: string): ModuleFile | null {
  const [, before, version, rest] = /^(.+?)@(v\d[^/]*)\/(.+)$/.exec(file) ?? []
  if (!before) return null
  const elements = before.replace(/^.*\/pkg\/mod\//, '').split('/')
  // With GOMODCACHE elsewhere, the module's path starts at the first element that is a host name.
  const host = elements.findIndex((element) => /^[a-z\d][a-z\d.-]*\.[a-z]+$/.test(element))
  const unescape = (text: string): string => text.replace(/!([a-z])/g, (_, letter: string) => letter.toUpperCase())
  return { module: unescape(elements.slice(Math.max(host, 0)).join('/')), version: unescape(version), rest }
}

/** Finds the release in `go1.25.3 X:boringcrypto`, or in a GOROOT such as `/opt/go/1.22.4/x64/src/`. */
const goReleaseIn = (text: string): string | undefined => /(?:^|go[/-]?|go )(1\.\d+(?:\.\d+|rc\d+))/.exec(text)?.[1]

/** The versions that an incident's details give. `build` is as a binary describes itself: `example.com/shop v1.2.3`. */
export function modulesInFields({ build, goVersion }: { build: string; goVersion: string }): ModuleVersion[] {
  const [, module, version] = /^([^\s.@]+\.[^\s@]+)[ @](v\d+\.\d+\.\d\S*)/.exec(build) ?? []
  const release = goReleaseIn(goVersion)
  return [
    ...(module && !version.endsWith('+dirty') ? [{ module, version }] : []),
    ...(release ? [{ module: GO, version: release }] : []),
  ]
}

/**
 * Returns the modules that may hold a file, likeliest first. `known` has the versions that the user or a binary gave. If no
 * version is known, the one result has none. The list is empty for a file that is in no published module.
 */
export function modulesOfFile(place: Place, layout: BuildLayout, known: ModuleVersion[]): ModuleFile[] {
  const file = withSlashes(place.file)
  const standard = pathInGoRoot(layout, place)
  if (standard !== null) {
    const stated = known.filter(({ module }) => module === GO).map(({ version }) => version)
    const versions = [goReleaseIn(file.slice(0, -standard.length)) ?? [], ...stated].flat()
    return (versions.length > 0 ? versions : ['']).map((version) => ({ module: GO, version, rest: `src/${standard}` }))
  }
  const versioned = splitVersion(file)
  if (versioned) return [versioned]

  const path = packageOf(place.function)
  const found = known.flatMap((each) => {
    // A build from GOPATH has no major version in its import paths.
    const names = [each.module, each.module.replace(/\/v\d+$/, '')]
    const inPath = names.find((name) => `/${file}`.includes(`/${name}/`))
    const inPackage = names.find((name) => isInModule(path, name))
    const rest = inPackage
      ? `${path}/${baseName(file)}`.slice(inPackage.length + 1)
      : inPath && path === 'main' && file.slice(file.lastIndexOf(`${inPath}/`) + inPath.length + 1)
    return rest && each.module !== GO ? { ...each, rest } : []
  })
  const guess =
    moduleOf(path) && moduleOf(path) + (/^\/v\d+(?=\/|$)/.exec(path.slice(moduleOf(path).length))?.[0] ?? '')
  return found.length > 0 || !guess ? found : [{ module: guess, version: '', rest: '' }]
}
