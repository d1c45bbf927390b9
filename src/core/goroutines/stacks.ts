// Makes a dump of stacks that a tool other than the runtime has listed.
import { groupBy } from '../group'
import type { Place } from '../profile/model'
import { countOf, type Dump, type Goroutine, NO_LABELS, spellPlace } from './model'
import { stateOfFrames } from './waits'

export interface ListedStack extends Partial<Pick<Goroutine, 'id' | 'state' | 'waitMinutes'>> {
  /** Innermost first. */
  frames: Place[]
  createdBy?: Place | null
}

export function dumpOfStacks(stacks: ListedStack[], form: Dump['form'], scope: Dump['scope']): Dump {
  const keyOf = ({ frames, createdBy }: ListedStack): string =>
    [...frames, ...(createdBy ? [createdBy] : [])].map(spellPlace).join('\n')
  const groups = [...groupBy(stacks, keyOf).values()].map((alike) => {
    const [{ frames, createdBy = null }] = alike
    const position = ({ file, line }: Place): string => `\n\t${file}:${line}`
    const calls = frames.map((frame) => `\n${frame.function}(...)${position(frame)} +0x0`).join('')
    const body = calls + (createdBy ? `\ncreated by ${createdBy.function}${position(createdBy)} +0x0` : '')
    const inferred = stateOfFrames(frames, frames.at(0)?.function === 'runtime.gopark')
    const goroutines = alike.map(({ id = 0, state = inferred, waitMinutes = 0 }): Goroutine => {
      // An export writes this text, as Go would have printed the goroutine.
      const text = `goroutine ${id > 0 ? id : 'N'} [${state}${waitMinutes > 0 ? `, ${waitMinutes} minutes` : ''}]:${body}`
      return { id, count: 1, parent: 0, state, waitMinutes, labels: NO_LABELS, address: 0, text }
    })
    return { frames, createdBy, elidedAt: null, ancestry: [], count: countOf(goroutines), goroutines }
  })
  return {
    form,
    scope,
    total: countOf(groups),
    groups: groups.sort((a, b) => b.count - a.count),
    crash: null,
    time: null,
    writer: '',
  }
}
