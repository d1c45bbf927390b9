import type { Profile } from './model'

/**
 * Which names lose their parameter lists and template arguments.
 * pprof does it to all that look like C++, unless given `-symbolize=none`, and so damages some Go generics.
 */
export type NameSimplification = 'all' | 'except-go' | 'none'

export function simplifyNames(profile: Profile, scope: NameSimplification): Profile {
  if (scope === 'none') return profile
  const { functions } = profile
  const strings = [...profile.strings]
  const name = functions.name.map((current, i) => {
    const systemName = strings[functions.systemName[i]]
    const isAlreadyReadable = strings[current] !== '' && strings[current] !== systemName
    if (isAlreadyReadable) return current
    const isSpared = scope === 'except-go' && strings[functions.file[i]].endsWith('.go')
    if (isSpared || !looksLikeCpp(systemName)) return functions.systemName[i]
    return strings.push(withoutGroups(withoutGroups(systemName, '(', ')'), '<', '>')) - 1
  })
  return { ...profile, strings, functions: { ...functions, name } }
}

function looksLikeCpp(name: string): boolean {
  // Java's `Class.<init>` and Go's `(*T[int]).Method` are exempt.
  return /[<>[\]]|::/.test(name) && !name.includes('.<') && !name.includes(']).')
}

/** Removes balanced groups, up to the first bracket that has no partner. */
function withoutGroups(name: string, open: string, close: string): string {
  let result = ''
  let copied = 0
  for (let i = 0, depth = 0, groupStart = 0; i < name.length && depth >= 0; i++) {
    if (name[i] === open && depth++ === 0) groupStart = i
    if (name[i] === close && --depth === 0) {
      result += name.slice(copied, groupStart)
      copied = i + 1
    }
  }
  return result + name.slice(copied)
}
