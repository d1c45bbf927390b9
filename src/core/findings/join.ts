// Joins the observations that have one cause, and decides which of them is that cause.
import { clientOf } from '../goroutines/judge/clients'
import { packageOf } from '../go/names'
import { type Course, hasRisen, isEarlyStep, MEASURES, sizeOf } from './measure/course'
import { keepsItsShare, type Observation, type Role, shareOf } from './measure/observation'

/** Something that went wrong in one run, with all that was measured of it. */
export interface Cause {
  /** The end of the chain: the observation that explains the others. */
  lead: Observation
  /** Largest first. */
  effects: Observation[]
  /** Ranks causes of different kinds. */
  weight: number
}

/**
 * How readily each role is a cause and no effect. What piles up comes before work, since a larger pile makes more work.
 * Among goroutines, whoever waits for the world outside is the end of the chain.
 */
const RANKS: Record<Role, number> = {
  holder: 5,
  peer: 4.5,
  blocked: 4,
  idle: 3.5,
  kept: 3,
  work: 2,
  churn: 1.5,
  support: 0.3,
}

/** Beyond about twice a large change, size no longer says which observation is the cause, and only the role does. */
const LARGEST_MAGNITUDE = 1.5

export function joinCauses(observations: Observation[]): Cause[] {
  const major = observations.filter(({ isMinor }) => !isMinor)
  let sets: Observation[][] = []
  for (const each of major.filter(({ role }) => role !== 'support')) {
    const linked = sets.filter((set) => set.some((other) => areLinked(each, other)))
    sets = [...sets.filter((set) => !linked.includes(set)), [...linked.flat(), each]]
  }
  // These follow one cause, and never tie two together. Goroutines go first, since buffers and stacks follow them.
  const followers = observations
    .filter(({ role, isMinor }) => role === 'support' || isMinor)
    .sort((a, b) => Number(a.isMinor ?? false) - Number(b.isMinor ?? false) || Number(!a.group) - Number(!b.group))
  for (const each of followers) {
    const linked = sets.filter((set) => set.some((other) => !other.isMinor && areLinked(each, other)))
    const fit = (set: Observation[]): number =>
      Number(set.some((other) => shareCode(each, other) || areInProportion(each, other))) * 100 + causeOf(set).weight
    const best = linked.sort((a, b) => fit(b) - fit(a)).at(0)
    if (best) best.push(each)
    else if (!each.isMinor) sets.push([each])
  }
  return sets.map(causeOf).sort((a, b) => b.weight - a.weight)
}

function causeOf(set: Observation[]): Cause {
  const scores = new Map(set.map((each) => [each, scoreOf(each, set)]))
  const [lead, ...effects] = set.toSorted((a, b) => (scores.get(b) ?? 0) - (scores.get(a) ?? 0))
  const size = (each: Observation): number => sizeOf(each.course) / MEASURES[each.measure].large
  // A small spike beside a lasting rise is noise, and so is a small part that is charged to the cause's own call.
  const isNoise = ({ measure, course, call, isMinor }: Observation): boolean =>
    (course.shape === 'spike' &&
      lead.course.shape !== 'spike' &&
      (isMinor || sizeOf(course) < MEASURES[measure].least)) ||
    (measure === 'heap' &&
      lead.measure === measure &&
      call?.function === lead.call?.function &&
      sizeOf(course) < sizeOf(lead.course) / 4)
  return {
    lead,
    effects: effects.filter((each) => !isNoise(each)).sort((a, b) => size(b) - size(a)),
    weight: scores.get(lead) ?? 0,
  }
}

/** Scores an observation as the cause of its set, by its role and by how much of its measure the set accounts for. */
function scoreOf(observation: Observation, set: Observation[]): number {
  const { measure, role, course, group, isMinor } = observation
  if (isMinor && role !== 'holder') return 0
  const alike = set.filter((other) => other.measure === measure && (group ? true : other.role === role))
  const size = alike.reduce((sum, other) => sum + sizeOf(other.course), 0)
  const share = Math.min(
    1,
    alike.reduce((sum, other) => sum + shareOf(other), 0),
  )
  const largest = Math.max(...alike.filter((other) => other.role !== 'support').map((other) => sizeOf(other.course)))
  const part = role === 'holder' ? 1 : Math.min(1, sizeOf(course) / (largest > 0 ? largest : size || 1))
  // A hang matters however few goroutines it has.
  const isHung = alike.some((other) => other.group?.verdict === 'stuck' || other.group?.verdict === 'leaked')
  const magnitude = Math.min(LARGEST_MAGNITUDE, Math.log2(1 + size / MEASURES[measure].large))
  const extent = Math.max(Math.sqrt(share) * magnitude, isHung ? 0.15 : 0)
  // What has passed, or has stayed level since the start, matters less than what goes on. So does more of the same work.
  const isOver = course.shape === 'spike' || (MEASURES[measure].isLevel && isEarlyStep(course) && !isHung)
  const isLoad = !MEASURES[measure].isLevel && keepsItsShare(observation)
  return rankOf(observation, set) * extent * Math.sqrt(part) * (isOver ? 0.3 : 1) * (isLoad ? 0.3 : 1)
}

function rankOf(observation: Observation, set: Observation[]): number {
  const { measure, role, course, group } = observation
  if (role === 'support') return RANKS.support * (group ? 2 : 1)
  if (measure === 'allocation') return 0.5
  // Running goroutines are those that the CPU profile shows, and the mutex profile names the holder.
  if (role === 'work' && group) return 1
  if (measure === 'locks' || measure === 'channels') return RANKS.kept
  // Memory that may be garbage gives way to any that is kept, since that is what lets garbage pile up.
  const keptBytes = set.reduce((sum, other) => sum + (other.role === 'kept' ? sizeOf(other.course) : 0), 0)
  if (role === 'churn' && keptBytes >= sizeOf(course) / 5) return RANKS.support
  // Memory that is freed again, under a call that more goroutines are busy in, is that of work in progress.
  const isUnder = (other: Observation): boolean => hasRisen(other.course) && shareCode(observation, other)
  const isInProgress =
    set.some((other) => other.group && isUnder(other)) && set.some((other) => other.measure === 'cpu' && isUnder(other))
  if (observation.heap?.churns && isInProgress) return RANKS.support
  // Work that steps up and stays there is the cause of the queue behind it.
  const isQueuedFor =
    measure === 'cpu' && course.shape === 'step' && set.some((other) => other.group && shareCode(observation, other))
  return isQueuedFor && course.after >= 2 * MEASURES.cpu.large ? RANKS.holder : RANKS[role]
}

function areLinked(a: Observation, b: Observation): boolean {
  if (a.group && b.group) return areGroupsLinked(a, b)
  // A group that did not rise is tied to other measures only by its code, and only if it is flagged.
  if (![a, b].every(({ course }) => hasRisen(course))) return !a.isMinor && !b.isMinor && shareCode(a, b)
  if (shareCode(a, b)) return true
  const step = stepOf(a.course, b.course)
  if (step === 'apart') return false
  if (a.isMinor || b.isMinor) return step === 'same start'
  if (step === 'same start' || a.measure === b.measure || shareCaller(a, b)) return true
  // Two things that climb from the first capture are always in step, so one must be what the other would bring about.
  const [pile, other] = a.group || (a.measure === 'heap' && !b.group) ? [a, b] : [b, a]
  if (other.role === 'support' || other.role === 'churn' || pile.role === 'support') return true
  // Much memory that is kept by other code is a leak of its own, which would stay when the goroutines are mended.
  return other.measure !== 'heap' || sizeOf(other.course) < MEASURES.heap.large
}

function areGroupsLinked(a: Observation, b: Observation): boolean {
  const [first, second] = [a.group, b.group] as NonNullable<Observation['group']>[]
  if (first.links.some(({ key }) => key === second.key) || second.links.some(({ key }) => key === first.key))
    return true
  const haveRisen = hasRisen(a.course) && hasRisen(b.course)
  // Of the groups that are neither flagged nor rising, only one that is kept for each of the other's is an effect.
  if ([a, b].some(({ isMinor, course }) => isMinor && !hasRisen(course)))
    return a.course.shape === 'single' && !isOwn(a.isMinor ? a : b) && areInProportion(a, b)
  const isSupport = [a, b].some((each) => each.role === 'support' || !isOwn(each))
  if (shareCode(a, b) && (a.role === 'support') === (b.role === 'support')) return true
  if (clientOf(first) && clientOf(first) === clientOf(second)) return true
  if (!haveRisen) return isSupport && areInProportion(a, b)
  const step = stepOf(a.course, b.course)
  if (step === 'apart') return false
  const [x, y] = [a, b].map(({ call }) => packageOf(call?.function ?? ''))
  return step === 'same start' || isSupport || shareCaller(a, b) || (x === y && x !== 'main' && areInProportion(a, b))
}

const isOwn = ({ call }: Observation): boolean => call?.origin === 'own'

/** Whether one is charged to a function on the other's path, or was started there, or both were started by one. */
export function shareCode(a: Observation, b: Observation): boolean {
  const isOn = ({ call, group }: Observation, other: Observation): boolean =>
    [call?.function, group?.creator].some(
      (name) => name && (other.path.includes(name) || name === other.group?.creator),
    )
  return isOn(a, b) || isOn(b, a)
}

/** Whether an effect could be a fault of its own, which is tied to the rest of its cause only by when it rose. */
export const isTiedByTime = (effect: Observation, { lead, effects }: Cause): boolean =>
  !['support', 'churn'].includes(effect.role) &&
  !effect.isMinor &&
  hasRisen(effect.course) &&
  ![lead, ...effects].some(
    (other) =>
      other !== effect && (shareCode(effect, other) || shareCaller(effect, other) || areInProportion(effect, other)),
  )

const shareCaller = (a: Observation, b: Observation): boolean => a.calls.some((name) => b.calls.includes(name))

/** Whether one group has, or has gained, a small whole number of goroutines for each of the other's. */
function areInProportion(a: Observation, b: Observation): boolean {
  const [few, many] = [a, b].map(({ course }) => sizeOf(course)).sort((x, y) => x - y)
  const times = Math.round(many / few)
  return Boolean(a.group && b.group) && times <= 8 && Math.abs(many / few - times) <= 0.1
}

/**
 * Compares when two rises began. `same start` means that both were level at first and then rose together, which chance
 * seldom gives. `together` means only that they overlap.
 */
function stepOf(a: Course, b: Course): 'same start' | 'together' | 'apart' {
  const isTimed = [a, b].every(({ readings }) => readings.every(({ time }) => time !== null))
  const [x, y] = [a, b].map((course) => {
    const { readings, afterAt, shape } = course
    const at = (i: number): number => (isTimed ? (readings[i].time ?? 0) : i / (readings.length - 1))
    const onset = course.onset
    // A rate between two snapshots has been level since the one before its first reading.
    const wasLevel = onset > 0 || readings[0].base !== undefined
    const end = at(shape === 'spike' ? afterAt[0] : readings.length - 1)
    return { quiet: at(onset), risen: at(onset + 1), end, wasLevel, shape }
  })
  // A sampled figure may show its rise a capture later than another, so periods that touch count as one.
  const beginTogether = x.quiet <= y.risen && y.quiet <= x.risen
  if ((x.shape === 'spike') !== (y.shape === 'spike') && !beginTogether) return 'apart'
  if (beginTogether) return x.wasLevel && y.wasLevel ? 'same start' : 'together'
  // What piles up may take a while to show, so a later start still fits if it goes on rising.
  const later = x.quiet > y.quiet ? x : y
  return later.shape === 'rising' && later.quiet < Math.min(x.end, y.end) ? 'together' : 'apart'
}
