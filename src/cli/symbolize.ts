import { fail } from '../core/problem'
import type { NameSimplification } from '../core/profile/simplify-names'

/** What pprof's `-symbolize` asks for. */
export interface Symbolizing {
  /** Names from a binary that is given, and from the service that a profile is fetched from. */
  local: boolean
  remote: boolean
  /** In place of those that the profile has. */
  force: boolean
  names: NameSimplification
}

export function parseSymbolize(text = '', names: NameSimplification): Symbolizing {
  const words = text.toLowerCase().split(':').filter(Boolean)
  const stray = words.find((word) => !/^(no|none|local|fastlocal|remote|force)$/.test(word))
  if (stray)
    fail(`-symbolize=${stray} is a pprof mode that profdesk does not have.`, 'Use none, local, remote or force.')
  if (words.some((word) => word.startsWith('no'))) return { local: false, remote: false, force: false, names: 'none' }
  const only = words.findLast((word) => word !== 'force')
  return {
    local: only !== 'remote',
    remote: only === undefined || only === 'remote',
    force: words.includes('force'),
    names,
  }
}
