// Reads an execution trace through the user's `go tool trace`, for the formats that we do not read ourselves.
import { tmpdir } from 'node:os'
import { requireProfile } from '../../core/captures/content'
import { fail } from '../../core/problem'
import type { Profile } from '../../core/profile/model'
import { formatValue } from '../../core/text/units'
import { activityLines, ActivityReader, type TraceActivity } from '../../core/trace/activity'
import { type Wait, WAITS, waitsProfile } from '../../core/trace/waits'
import { readContent, readFileContent } from '../files/content'
import { withPlainTrace } from '../files/trace'
import { type Job, runGo, runGoTool } from '../toolchain/go-command'

const LINES_A_REPORT = 500_000
/** The second is Go 1.22's and 1.23's spelling. Earlier releases print another kind of event. */
const EVENT_FLAGS = ['-d=parsed', '-d=1']

export interface ReadTrace {
  /** Null if this Go does not print its events. */
  activity: TraceActivity | null
  profiles: Profile[]
  warnings: string[]
}

/** `path` is absolute. */
export const readTraceWithGo = (job: Job, path: string, waits: Wait[]): Promise<ReadTrace> =>
  withPlainTrace(path, (plain) => readPlain(job, plain, waits))

async function readPlain(job: Job, path: string, waits: Wait[]): Promise<ReadTrace> {
  const made: Profile[] = []
  for (const wait of waits) {
    job.progress(`Adding up waits: ${WAITS[wait].title.toLowerCase()}`)
    const { isOk, bytes, stderr } = await runGoTool(job, ['trace', `-pprof=${wait}`, path])
    if (!isOk) await explainFailure(job, path, stderr)
    made.push(requireProfile(readContent(bytes)).profile)
  }
  const { activity, warnings } = await readActivity(job, path)
  const remarks = activity ? activityLines(activity) : []
  const profiles = made.map((profile, i) =>
    waitsProfile(profile, waits[i], activity?.durationNanos ?? 0, activity?.time ?? null, remarks),
  )
  return { activity, profiles, warnings }
}

async function readActivity(job: Job, path: string): Promise<Omit<ReadTrace, 'profiles'>> {
  for (const flag of EVENT_FLAGS) {
    const reader = new ActivityReader()
    let lines = 0
    const onLine = (line: string): void => {
      if (lines++ % LINES_A_REPORT === 0)
        job.progress(`Reading events: ${formatValue(reader.nanosRead, 'nanoseconds')} of the trace`)
      reader.line(line)
    }
    const { isOk } = await runGoTool(job, ['trace', flag, path], { onLine, dropsOutput: true })
    const activity = reader.finish()
    // For profiles, Go drops a damaged end without a word.
    if (activity)
      return {
        activity,
        warnings: isOk
          ? []
          : [
              `The trace is cut short or damaged. These are its first ${formatValue(activity.durationNanos, 'nanoseconds')}.`,
            ],
      }
  }
  return { activity: null, warnings: ['Garbage collections, pauses and runnable goroutines need Go 1.22 or later.'] }
}

async function explainFailure(job: Job, path: string, stderr: string[]): Promise<never> {
  const said = stderr.slice(0, 3).join(' ')
  if (!/(unsupported|unknown|unrecognized)[a-z ]* version/.test(said))
    fail('The trace is cut short or damaged.', `Capture it again. Go says: ${said}`)
  const content = await readFileContent(path)
  const format = content.type === 'trace' ? content.goVersion : ''
  const { stdout } = await runGo(job, ['env', 'GOVERSION'], { cwd: tmpdir() })
  fail(
    `This trace is in the format of Go ${format}, which is newer than your ${stdout.trim()}.`,
    `Put Go ${format} or later first on PATH.`,
  )
}
