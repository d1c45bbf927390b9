// Adds what Kubernetes knows and no profile can show: that the process was killed for its memory.
import { groupBy } from '../group'
import { type ContainerNote, containerText } from '../incident/containers'
import { plural } from '../text/units'
import { type Finding, type Findings, withoutAllClear } from './model'

/** A container that ended longer than this before we first looked has nothing to do with the incident. */
const RECENT_MS = 24 * 3600 * 1000

const CHECK = { rule: 'oom-killed', looksFor: 'A container that was killed for its memory', missing: [] }

/** `notes` are latest first. */
export function withContainers(plain: Findings, notes: ContainerNote[]): Findings {
  if (notes.length === 0) return plain
  const ended = [...groupBy(notes, ({ process }) => process).values()].flatMap((own) => {
    const since = own[own.length - 1].time - RECENT_MS
    const recent = own.filter(({ lastExit }) => lastExit && (lastExit.time ?? Infinity) >= since)
    return recent.find(wasKilled) ?? recent.at(0) ?? []
  })
  const killed = ended.filter(wasKilled)
  const shown = killed.at(0) ?? ended.at(0)
  const checked = [...plain.checked, CHECK]
  if (!shown) return { ...plain, checked }
  const others = ended.length > 1 ? ` ${plural(ended.length - 1, 'other replica')} ended in the last day too.` : ''
  const overview = [
    ...(killed.length > 0 ? withoutAllClear(plain.overview) : plain.overview),
    containerText(shown) + others,
  ]
  // A problem with a line is the likelier cause, so it stays first.
  const problems = plain.findings.filter(({ severity }) => severity === 'problem')
  const findings = plain.findings.toSpliced(problems.length, 0, ...(killed.length > 0 ? [killedFinding(killed)] : []))
  return { ...plain, overview, findings, checked }
}

const wasKilled = ({ lastExit }: ContainerNote): boolean => lastExit?.reason === 'OOMKilled'

function killedFinding(killed: ContainerNote[]): Finding {
  const [{ memoryLimit, process }] = killed
  return {
    ...{ function: '', file: '', line: 0, rule: CHECK.rule, severity: 'problem', confidence: 'sure' },
    title: 'The container was killed for its memory',
    evidence: `${containerText(killed[0])} A profile from after that does not show what filled the memory.`,
    advice:
      memoryLimit === null
        ? 'With no limit of its own, it was killed because its node ran short. Record it until that happens again, to see whether it is the one that grows.'
        : `Record it until that happens again, and take a heap profile on the way up: profdesk capture -heap_above=${Math.ceil((memoryLimit * 0.4) / 2 ** 20)}MB. By default the heap grows to twice what is in use, so also set GOMEMLIMIT a little below the limit.`,
    ...{ gain: 'No more kills', effects: [], measurements: [], cost: 0, related: [] },
    view: { page: 'timeline', process },
    processes: killed.map((each) => each.process),
  }
}
