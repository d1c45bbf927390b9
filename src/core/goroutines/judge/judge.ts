import { type BuildLayout, inferLayout } from '../../go/layout'
import { memoize } from '../../memo'
import { countOf, type Goroutine } from '../model'
import { type DescribedStack, describeStack } from '../naming'
import type { Moment, Series } from '../series'
import { type Census, censusOf, type Subject } from './census'
import { crashReason, culpritOf } from './crashes'
import { knownPurpose, whyHealthy } from './healthy'
import { lockNotes } from './locks'
import { reasonsInDump } from './piles'
import { creep, growth, type MembersAt, type Nature, outlier } from './trend'
import { type Link, type Reason, severity, type Verdict, worstOf } from './verdict'

/** One stack of a series, and what its dumps say of it. */
export interface Judged extends DescribedStack, Nature {
  key: string
  verdict: Verdict
  /** How many goroutines of the last dumps any reason is about: not a healthy replica's, nor a pool beside a few leaked ones. */
  accused: number
  /** Worst first. */
  reasons: Reason[]
  links: Link[]
  outlier: string | null
  /** It panicked, or is the test that hung. */
  isCulprit: boolean
  membersAt(moment: Moment): Goroutine[]
}

interface InDump {
  subject: Subject
  census: Census
  moment: Moment
  reasons: Reason[]
  links: Link[]
  isCulprit: boolean
}

/** Every stack's verdict, by key. */
export const judgeSeries = memoize((series: Series): Map<string, Judged> => {
  const layout = inferLayout([...series.stacks.values()].flatMap(({ frames }) => frames))
  // A panic's one goroutine, or a list of leaks, does not replace the last whole picture of its process.
  const telling = series.runs.flatMap((run) => {
    const lastWhole = run.findLastIndex(({ dump }) => dump.scope === 'all')
    return run.filter(({ dump }, i) => i >= lastWhole || dump.scope === 'leaked')
  })
  const findings = telling.map((moment) => judgeDump(moment, layout))
  const judged = [...series.stacks].map(([key, stack]): Judged => {
    const found = findings.flatMap((ofDump) => ofDump.get(key) ?? [])
    return judgeStack(series, key, describeStack(stack, layout), found)
  })
  return new Map(judged.map((stack) => [stack.key, stack]))
})

function judgeDump(moment: Moment, layout: BuildLayout): Map<string, InDump> {
  const census = censusOf(moment, layout)
  const culprit = culpritOf(census)
  const found = new Map<string, InDump>()
  for (const subject of census.subjects) {
    const ofCrash = crashReason(subject, census, culprit)
    const reasons = [...(ofCrash ? [ofCrash] : []), ...reasonsInDump(subject, census)]
    found.set(subject.key, { subject, census, moment, reasons, links: [], isCulprit: subject === culprit })
  }
  for (const [key, { reasons, links }] of lockNotes(
    census,
    ({ key }) => worstOf(found.get(key)?.reasons ?? []) !== 'ok',
  )) {
    found.get(key)?.reasons.push(...reasons)
    found.get(key)?.links.push(...links)
  }
  return found
}

function judgeStack(series: Series, key: string, stack: DescribedStack, found: InDump[]): Judged {
  const membersAt = (moment: Moment): Goroutine[] => moment.groups.get(key)?.goroutines ?? []
  const worst = found
    .toReversed()
    .sort(
      (a, b) =>
        severity(worstOf(b.reasons)) - severity(worstOf(a.reasons)) || Number(b.isCulprit) - Number(a.isCulprit),
    )
    .at(0)
  const nature = {
    kind: worst?.subject.kind ?? 'other',
    isUsual: worst !== undefined && knownPurpose(worst.subject) !== null,
  }
  const hasGone = series.latest.every((moment) => membersAt(moment).length === 0)
  const where = (moment: Moment): string => whereText(series, moment)

  const rises = series.runs.flatMap((run) => {
    const reason = growth(run, stack, membersAt, nature)
    return reason ? { ...reason, text: where(run[run.length - 1]) + reason.text, process: run[0].process } : []
  })
  const odd = outlier(series.latest, membersAt, nature)
  const trends = [...rises.sort((a, b) => severity(b.verdict) - severity(a.verdict)).slice(0, 3), ...(odd ? [odd] : [])]
  const own = !worst ? [] : settled(series, worst, rises.length > 0, membersAt, (text) => where(worst.moment) + text)
  const all = [...own, ...trends].sort((a, b) => severity(b.verdict) - severity(a.verdict))
  const verdict = worstOf(all)
  const reasons = verdict === 'ok' ? all : all.filter(({ isExcuse }) => !isExcuse)
  if (reasons.length === 0)
    reasons.push({
      verdict,
      text: hasGone || !worst ? 'None is left in the last dump.' : whyHealthy(worst.subject, worst.census),
    })
  const accusedIn = (moment: Moment): number => {
    const isOwn = ({ process }: { process: string }): boolean => process === moment.process
    const ofDumps = found
      .filter((each) => isOwn(each.moment))
      .flatMap((each) => settled(series, each, rises.some(isOwn), membersAt))
    const charges: Reason[] = [...ofDumps, ...rises.filter(isOwn), ...(odd && isOwn(odd) ? [odd] : [])]
    // That a pool is large does not make it leaked, though a few in it are.
    const counts = charges
      .filter((charge) => charge.verdict !== 'ok' && !(charge.isOnlySize && verdict === 'leaked'))
      .map(({ count = Infinity }) => count)
    return Math.min(countOf(membersAt(moment)), Math.max(0, ...counts))
  }
  const isCulprit = found.some((each) => each.isCulprit)
  return {
    ...stack,
    ...nature,
    key,
    verdict,
    accused: verdict === 'ok' ? 0 : series.latest.reduce((sum, moment) => sum + accusedIn(moment), 0),
    reasons,
    links: worst?.links ?? [],
    outlier: odd?.process ?? null,
    isCulprit,
    membersAt,
  }
}

const STEADY: Reason = { verdict: 'ok', text: 'There are many, but their number does not keep growing.' }

/** A dump's reasons. What only looks large is settled by a series: it grows, or it does not. `placed` words the first accusation. */
function settled(
  series: Series,
  { moment, reasons }: InDump,
  hasRisen: boolean,
  membersAt: MembersAt,
  placed = (text: string): string => text,
): Reason[] {
  return reasons.flatMap((given, i) => {
    const reason = i === 0 && given.verdict !== 'ok' ? { ...given, text: placed(given.text) } : given
    if (!reason.isOnlySize) return [reason]
    if (hasRisen) return []
    const run = telltaleRunOf(series, moment)
    if (!run) return [reason]
    const trend = creep(run, membersAt) ?? STEADY
    return trend.verdict === 'ok' ? [trend] : [reason, trend]
  })
}

/** Its run, if that is long enough to show a steady size. Dumps of one moment, in several forms, say nothing about growth. */
function telltaleRunOf({ runs }: Series, moment: Moment): Moment[] | null {
  const run = runs.find((each) => each.includes(moment)) ?? []
  return run.filter(({ dump }) => dump.scope === 'all' && dump.form === moment.dump.form).length > 2 ? run : null
}

/** Which process a reason is about, where there is a choice. */
function whereText({ runs, latest }: Series, moment: Moment): string {
  const run = runs.find((each) => each.includes(moment)) ?? []
  const isPast = !latest.includes(run[run.length - 1])
  const where = [latest.length > 1 && `in ${moment.process}`, isPast && 'before the restart'].filter(Boolean).join(', ')
  return where && `${where[0].toUpperCase()}${where.slice(1)}: `
}
