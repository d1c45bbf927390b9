// Downloads a module's source into the module cache with the user's own `go`, so that their proxy, their private modules and
// their checksum database all apply. Nothing that is downloaded is run.
import { posix } from 'node:path'
import { asPublished, GO, type ModuleVersion, moduleTitle, spellModule } from '../../core/go/modules'
import { fail } from '../../core/problem'
import { parseJson, quoteRegexp, shellWord } from '../../core/text/strings'
import { inScratchFolder } from '../files/scratch'
import { type Job, type Ran, runProgram } from '../toolchain/go-command'
import { findGo } from '../toolchain/go-env'

/** What the user is told before anything is fetched. */
export interface DownloadPlan {
  /** Whole sentences: what is fetched, from where, and how it is checked. */
  text: string
  command: string
  hasGo: boolean
}

const commandOf = (wanted: ModuleVersion): string => `go mod download ${shellWord(spellModule(asPublished(wanted)))}`

/** Runs `go` outside any module or workspace, whose go.mod and go.sum it would otherwise read and change. */
const runOutside = (job: Job, go: string, args: string[]): Promise<Ran> =>
  inScratchFolder((cwd) =>
    runProgram(job, go, args, { cwd, env: { PWD: cwd, GO111MODULE: 'on', GOWORK: 'off', GOTOOLCHAIN: 'local' } }),
  )

/** A proxy's address may have a password in it, and `go` repeats the address in its errors. */
const withoutPasswords = (text: string): string => text.replace(/(?<=\/\/)[^/\s]*@/g, '')

/** Whether one of the comma-separated globs of GOPRIVATE and its like matches the start of a module's path. */
const matchesPrefix = (globs: string, module: string): boolean =>
  globs.split(',').some((glob) => {
    const pattern = quoteRegexp(posix.normalize(`${glob}/`))
      .replaceAll('\\*', '[^/]*')
      .replaceAll('\\?', '[^/]')
    return glob !== '' && new RegExp(`^${pattern}`).test(`${module}/`)
  })

/** Reads the user's settings. It makes no request. */
export async function planDownload(job: Job, wanted: ModuleVersion): Promise<DownloadPlan> {
  const [go, command, { module }] = [findGo(), commandOf(wanted), asPublished(wanted)]
  if (!go)
    return { text: `Downloading ${moduleTitle(wanted)} needs Go, which was not found here.`, command, hasGo: false }
  const names = ['GOPROXY', 'GONOPROXY', 'GOSUMDB', 'GONOSUMDB', 'GOMODCACHE'] as const
  const { stdout } = await runOutside(job, go, ['env', '-json', ...names])
  const settings = (parseJson(stdout) ?? fail('go env gave no settings.', `Run it yourself: ${command}`)) as Record<
    (typeof names)[number],
    string
  >
  const direct = wanted.module === GO ? 'go.dev' : `its own repository at ${module.split('/')[0]}`
  const proxies = matchesPrefix(settings.GONOPROXY, module)
    ? ['direct']
    : withoutPasswords(settings.GOPROXY).split(/[,|]/)
  if (proxies[0] === 'off')
    return { text: `Your GOPROXY is off, so Go will not download ${moduleTitle(wanted)}.`, command, hasGo: true }
  const places = proxies.filter((each) => each !== 'off').map((each) => (each === 'direct' ? direct : each))
  // Go checks a toolchain against the database whatever the settings say.
  const isChecked = wanted.module === GO || (settings.GOSUMDB !== 'off' && !matchesPrefix(settings.GONOSUMDB, module))
  const text = [
    `Go will download ${moduleTitle(wanted)} from ${places.join(', or else from ')}, into ${settings.GOMODCACHE}.`,
    wanted.module === GO && 'It comes as a whole toolchain of about 80 MB, which is only read and never run.',
    isChecked ? 'Go checks it against the checksum database.' : 'Your Go settings turn off the checksum check for it.',
  ]
  return { text: text.filter(Boolean).join(' '), command, hasGo: true }
}

/** Resolves to the module with its version as Go has resolved it, which differs if a commit was given. */
export async function downloadModule(job: Job, wanted: ModuleVersion): Promise<ModuleVersion> {
  // A build from GOPATH has no major version in its import paths.
  const major = !wanted.version.endsWith('+incompatible') && /^v(?![01]\.)\d+/.exec(wanted.version)?.[0]
  const renamed = major && !/[/.]v\d+$/.test(wanted.module) && { ...wanted, module: `${wanted.module}/${major}` }
  const failed = (why: string): never =>
    fail(
      `Could not download ${moduleTitle(wanted)}: ${withoutPasswords(why).trim().replace(/\s+/g, ' ')}`,
      (renamed
        ? `From v2 on, most modules have the major version in their path, so try ${spellModule(renamed)}. `
        : '') + `On a machine with Go and network access, run this outside any module: ${commandOf(wanted)}`,
    )
  const go = findGo() ?? failed('no go command was found.')
  const { isOk, stdout, stderr } = await runOutside(job, go, [
    'mod',
    'download',
    '-json',
    spellModule(asPublished(wanted)),
  ])
  const answer = (parseJson(stdout) ?? {}) as { Version?: string; Error?: string }
  if (!isOk || !answer.Version) return failed(answer.Error ?? stderr.join('\n'))
  return wanted.module === GO ? wanted : { module: wanted.module, version: answer.Version }
}
