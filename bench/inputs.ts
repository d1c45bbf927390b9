import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../scripts/lib/root.mjs'

export const go = (...args: string[]): string => String(execFileSync('go', args)).trim()

/** Real profiles: the corpus's two largest where it is at hand, the Go compiler's, and the sample's. */
export function realProfiles(): string[] {
  const corpus = process.env.PROFDESK_CORPUS ?? join(ROOT, '..', 'shared', 'corpus')
  const large = ['cpu-23k-functions.pb.gz', 'heap-operator.pb.gz'].map((name) => join(corpus, 'profiles', name))
  return [
    ...large.filter((path) => process.env.PROFDESK_CORPUS || existsSync(path)),
    join(go('env', 'GOROOT'), 'src', 'cmd', 'compile', 'default.pgo'),
    join(ROOT, 'assets', 'sample', 'captures', 'before-05-cpu.pb.gz'),
  ]
}
