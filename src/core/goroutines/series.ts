// Lines up several dumps as one table, in which a stack has the same row whichever form each dump has.
import type { GoProgram } from '../go/concurrency/package'
import type { Place } from '../profile/model'
import { hash } from '../text/strings'
import { type Dump, type GoroutineGroup, spellPlace, type Stack } from './model'
import { splitAtRestarts } from './restart'
import { isHiddenFrame } from './waits'

/** The dumps of one file or capture. */
export interface DumpSource {
  name: string
  process: string
  dumps: Dump[]
  /** How many times the process had restarted before this capture, if the incident model can tell. */
  restarts?: number
}

export interface SeriesDump {
  name: string
  process: string
  restarts: DumpSource['restarts']
  /** The process has started again since its previous dump. */
  restarted: boolean
  /** The dump, regrouped so that each group is one row of the series. `groups` has the same groups by stack key. */
  dump: Dump
  groups: Map<string, GoroutineGroup>
}

/** The dumps of one or more processes, with stack keys that are shared between the dumps. */
export interface Series {
  /** All the dumps in the order given, which for each process is oldest first. */
  moments: SeriesDump[]
  /** Each run is the dumps of one process between two restarts. */
  runs: SeriesDump[][]
  /** The last dump of each process. */
  latest: SeriesDump[]
  /** Every stack by its key, in the most detailed form that any dump has. */
  stacks: Map<string, Stack>
  /** The source that is at hand. It may be empty. */
  program: GoProgram
  /** The modules that the user calls their own, separated by commas. */
  mainModule: string | undefined
}

/** Go 1.19's profiles keep 32 frames, some of them the runtime's. */
const FRAMES_IN_EVERY_FORM = 25

export function seriesOf(sources: DumpSource[], program: GoProgram = new Map(), mainModule?: string): Series {
  const forms = new Set(sources.flatMap(({ dumps }) => dumps.map(({ form }) => form === 'profile')))
  const keyOf = keyMaker(forms.size > 1)
  const hasMain = sources.some(({ dumps }) => dumps.some((dump) => dump.form === 'dump' && !lacksMain(dump)))
  const stacks = new Map<string, Stack>()

  const moments = sources.flatMap((source) => {
    const writers = new Set(source.dumps.map(({ writer }) => withoutPid(writer)).filter(Boolean))
    return source.dumps.map((given, i): SeriesDump => {
      // A dump that has lost its start looks whole, except that it lacks the main goroutine that the others have.
      const dump: Dump = hasMain && given.scope === 'all' && lacksMain(given) ? { ...given, scope: 'some' } : given
      const writer = writers.size > 1 ? withoutPid(dump.writer) : ''
      const process = source.process && writer ? `${source.process} (${writer})` : source.process || writer
      const groups = regroup(dump.groups, keyOf)
      for (const [key, group] of groups) if (group.createdBy || !stacks.get(key)?.createdBy) stacks.set(key, group)
      const name = source.dumps.length > 1 ? `${source.name} #${i + 1}` : source.name
      return {
        name,
        process,
        restarts: source.restarts,
        restarted: false,
        dump: { ...dump, groups: [...groups.values()] },
        groups,
      }
    })
  })
  const ofProcess = [...new Set(moments.map(({ process }) => process))].map((name) =>
    splitAtRestarts(moments.filter(({ process }) => process === name)),
  )
  for (const [first] of ofProcess.flatMap((runs) => runs.slice(1))) first.restarted = true
  const order = new Map(moments.map((moment, i) => [moment, i]))
  return {
    moments,
    runs: ofProcess.flat().sort(([a], [b]) => (order.get(a) ?? 0) - (order.get(b) ?? 0)),
    latest: ofProcess.map((runs) => runs.flat().at(-1) as SeriesDump),
    stacks,
    program,
    mainModule,
  }
}

export const withoutPid = (writer: string): string => writer.replace(/\[\d+\]/g, '')

/** Returns the last dump of each pod or host in a log, or just the last dump if the log has only one. */
export function lastOfEachWriter(dumps: Dump[]): Dump[] {
  const last = new Map(dumps.filter(({ writer }) => writer).map((dump) => [withoutPid(dump.writer), dump]))
  return last.size > 1 ? [...last.values()] : dumps.slice(-1)
}

const lacksMain = ({ form, groups }: Dump): boolean =>
  form === 'dump' && !groups.some(({ goroutines }) => goroutines.some(({ id }) => id === 1))

function regroup(groups: GoroutineGroup[], keyOf: (stack: Stack) => string): Map<string, GoroutineGroup> {
  const byKey = new Map<string, GoroutineGroup>()
  for (const group of groups) {
    const key = keyOf(group)
    const known = byKey.get(key)
    byKey.set(
      key,
      known
        ? { ...known, count: known.count + group.count, goroutines: known.goroutines.concat(group.goroutines) }
        : group,
    )
  }
  return byKey
}

/**
 * Returns the function that gives a stack its key. If the series mixes profiles and dumps, the key leaves out what a
 * profile lacks: the creator and the deepest stacks' outer frames.
 */
function keyMaker(isMixed: boolean): (stack: Stack) => string {
  const shorten = shortKeys()
  return (stack) => {
    const frames = sharedFrames(stack)
    const places = isMixed
      ? frames.slice(0, FRAMES_IN_EVERY_FORM)
      : [...frames, ...(stack.createdBy ? [stack.createdBy] : [])]
    // A profile's names for closures can differ from a traceback's, but their lines cannot.
    return shorten(places.map((place) => (isMixed ? `${place.file}:${place.line}` : spellPlace(place))).join('\n'))
  }
}

/**
 * Returns a function that hashes text to a key short enough for a URL. The same text gives the same key in any series,
 * unless two hashes collide.
 */
export function shortKeys(): (text: string) => string {
  const texts = new Map<string, string>()
  return (text) => {
    let key = hash(text).toString(36)
    while ((texts.get(key) ?? text) !== text) key += '-'
    texts.set(key, text)
    return key
  }
}

/**
 * Returns the frames that every form of dump prints. If there are none, as in the runtime's own goroutines, it returns
 * them all.
 */
function sharedFrames({ frames }: Stack): Place[] {
  const shown = frames.filter((frame) => !isHiddenFrame(frame) && frame.function !== 'panic')
  return shown.length > 0 ? shown : frames
}
