import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../scripts/lib/root.mjs'

export const go = (...args: string[]): string => String(execFileSync('go', args)).trim()

/** The binary itself: the `go` command in front of it would add a fifth of a second to pprof's side. */
export const pprofBinary = (): string => go('tool', '-n', 'pprof')

const corpus = process.env.PROFDESK_CORPUS ?? join(ROOT, '..', 'shared', 'corpus')
const sample = (name: string): string => join(ROOT, 'assets', 'sample', 'captures', name)

/** Real profiles: the corpus's two largest where it is at hand, the Go compiler's, and the sample's. */
export function realProfiles(): string[] {
  const large = ['cpu-23k-functions.pb.gz', 'heap-operator.pb.gz'].map((name) => join(corpus, 'profiles', name))
  return [
    ...large.filter((path) => process.env.PROFDESK_CORPUS || existsSync(path)),
    join(go('env', 'GOROOT'), 'src', 'cmd', 'compile', 'default.pgo'),
    sample('before-05-cpu.pb.gz'),
  ]
}

/** Profiles with a baseline. One that has no partner is compared with itself, which is no less work. */
export function redrawPairs(): [path: string, base: string][] {
  const alone = ['cpu-23k-functions', 'heap-operator', 'heap-delta-negative', 'cpu-api-label'].map((name) =>
    join(corpus, 'profiles', `${name}.pb.gz`),
  )
  const series = (number: string): string => join(corpus, 'heap-series', `heap-${number}.pb.gz`)
  const pairs = [
    ...alone.map((path): [string, string] => [path, path]),
    [series('10'), series('09')] satisfies [string, string],
  ]
  return [
    ...pairs.filter(([path]) => process.env.PROFDESK_CORPUS || existsSync(path)),
    [sample('after-01-cpu.pb.gz'), sample('before-05-cpu.pb.gz')],
  ]
}
