// `profdesk capture`.
import { createWriteStream, existsSync } from 'node:fs'
import { mkdtemp, rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { parseModule } from '../core/go/modules'
import { markText } from '../core/handover/model'
import { thinnedText } from '../core/incident/omissions'
import { about, fail, failAbout, type Problem, ProblemError, toProblem } from '../core/problem'
import { parseBytes, parseSeconds, plural } from '../core/text/units'
import { Engine } from '../main/engine/engine'
import { errorCode, rethrowFileError } from '../main/files/errors'
import { CaptureAdder } from '../main/incidents/adder'
import { Incident } from '../main/incidents/incident'
import { CaptureInfos } from '../main/incidents/infos'
import { thisInstallation } from '../main/installation'
import { type Plan, type Schedule, scheduleSchema } from '../main/recording/plan'
import { Recorder } from '../main/recording/recorder'
import { exportBundle } from '../main/sharing/export-bundle'
import type { SourceRoots } from '../main/source-code/candidates'
import { locateSource } from '../main/sources/locate'
import { credentialsOf } from '../main/targets/access'
import { parseAddress, replicasOf, withoutSecrets } from '../main/targets/address'
import { Targets } from '../main/targets/targets'
import { goFolders } from '../main/toolchain/go-env'
import { ACCESS_FLAGS, accessOf } from './access'
import { RoundPrinter } from './capture-progress'
import { downloadHotSource } from './downloads'
import { type FlagValues, parseFlags } from './flags'
import { CAPTURE_HELP } from './help'
import { deliver, note, warn } from './output'
import { choicesOf, noteWhatLeaves, SHARING_FLAGS, sourceFoldersOf } from './sharing'

const FLAGS = {
  seconds: 'integer',
  every: 'string',
  count: 'integer',
  budget: 'string',
  heap_above: 'string',
  goroutines_above: 'integer',
  deltas: 'boolean',
  gc: 'boolean',
  trace: 'integer',
  dump: 'boolean',
  ...SHARING_FLAGS,
  ...ACCESS_FLAGS,
} as const
type Flags = FlagValues<typeof FLAGS>

const CPU_SECONDS = 10
/** For a recording that has thresholds and no interval. */
const EVERY_SECONDS = 60

export async function runCapture(words: string[]): Promise<void> {
  const { flags, operands } = parseFlags(words, FLAGS, 'profdesk capture')
  if (flags.help || flags.h) return deliver(CAPTURE_HELP)
  const example = 'For example: profdesk capture -output=incident.zip localhost:6060'
  const output = flags.output || fail('capture needs -output.', example)
  if (operands.length === 0) fail('capture needs a service.', example)
  if (existsSync(output))
    fail(`${output} exists, and may hold evidence that cannot be captured again.`, 'Choose another name, or delete it.')
  const schedule = scheduleOf(flags)
  const plan = planOf(flags, schedule)
  const [go, folders] = [goFolders(), await sourceFoldersOf(flags)]
  // A mistyped version must not cost the captures.
  flags.source_version?.forEach(parseModule)
  const targets = await targetsOf(operands, flags)

  // Whatever ends this process, the captures so far are in a folder that opens as an incident.
  const folder = await mkdtemp(`${output}.partial-`).catch(rethrowFileError).catch(failAbout(output))
  const report = ({ message }: Problem): void => void warn([message])
  const incident = new Incident(folder, report, () => {})
  incident.update(() => ({ name: flags.name ?? '' }))
  const engine = new Engine(thisInstallation().engine, report)
  const infos = new CaptureInfos(engine)
  try {
    const failure = await record(targets, infos, incident, plan, schedule)
    warn((await new CaptureAdder(infos, incident).recover()).map(({ message }) => `Left out ${message}`))
    if (incident.captures().length === 0) {
      await rm(folder, { recursive: true, force: true })
      throw new ProblemError(failure ?? { message: 'Nothing was captured, so there is no bundle.' })
    }
    const choices = choicesOf(flags, flags.source_path !== undefined || Boolean(flags.download_source))
    const rootsFor = async (): Promise<SourceRoots> => ({ ...(await go), folders, modules: incident.modules() })
    const sharing = { engine, infos, incident, rootsFor }
    await downloadHotSource(sharing, flags)
    const zip = join(folder, 'bundle.zip')
    let saved = output
    const review = await exportBundle(sharing, choices, createWriteStream(zip, { mode: 0o600, flush: true }))
      .then(async (written) => ((saved = await moveToFreeName(zip, output)), written))
      .catch(rethrowFileError)
      .catch((error) =>
        fail(
          about(output, error).message,
          `${toProblem(error).hint ?? ''}\nThe captures are kept in ${folder}, and profdesk can open that folder.`.trim(),
        ),
      )
    const { thinned } = incident.read()
    await rm(folder, { recursive: true, force: true })
    note(
      `Wrote ${plural(review.captures, 'capture')} to ${saved}${saved === output ? '' : `, since ${output} was created by something else in the meantime`}.`,
    )
    warn(thinned.map((each) => `${thinnedText(each)} A larger -budget keeps more.`))
    if (choices.source && !review.source.some(({ isOwn }) => isOwn))
      warn(['None of the service’s own source was found. Give its checkout with -source_path.'])
    noteWhatLeaves(review, choices, plural(review.source.length, 'source file'))
  } finally {
    engine.stop()
  }
}

/** Another capture may have finished under the same name since this one began. */
async function moveToFreeName(from: string, wanted: string): Promise<string> {
  for (let i = 1; ; i++) {
    const name = i === 1 ? wanted : wanted.replace(/(\.zip)?$/i, `-${i}$1`)
    const isOurs = await writeFile(name, '', { flag: 'wx' }).then(
      () => true,
      (error) => errorCode(error) !== 'EEXIST' && rethrowFileError(error),
    )
    if (isOurs) return rename(from, name).then(() => name)
  }
}

/** None is asked yet, so that a replica which is down now is still recorded once it is back. */
async function targetsOf(operands: string[], flags: Flags): Promise<Targets> {
  const targets = new Targets(() => {})
  const credentials = await credentialsOf(accessOf(flags))
  for (const operand of operands) {
    const source = await locateSource(operand).catch(() => null)
    if (source?.kind !== 'address')
      fail(
        `${withoutSecrets(operand)} is not the address of a service.`,
        'Write it as host:port, a URL, unix:PATH or k8s:….',
      )
    for (const replica of await replicasOf(source.address).catch(failAbout(withoutSecrets(operand))))
      targets.add(parseAddress(replica).root, credentials, [])
  }
  return targets
}

/** Until the schedule ends or a signal comes. Resolves to why nothing came, if nothing did from the start. */
async function record(
  targets: Targets,
  infos: CaptureInfos,
  incident: Incident,
  plan: Plan,
  schedule: Schedule | null,
): Promise<Problem | null> {
  const ids = targets.list().map(({ id }) => id)
  const failures = new Map<string, Problem>()
  const printer = new RoundPrinter()
  const stop = (): void => ids.forEach((id) => recorder.stop(id, 'all'))
  const recorder = new Recorder(targets, infos, {
    changed: () => printer.progress(recorder.activities()),
    marked: (mark) => mark.kind !== 'gap' && printer.line(mark.start, mark.process, markText(mark)),
    thinned: (captures) => printer.thinned(captures),
    finished(process, round) {
      if (round.failure && round.failure.code !== 'cancelled')
        failures.set(process, { ...round.failure, message: `${process}: ${round.failure.message}` })
      // With every address wrong, waiting would only hide that.
      const isHopeless =
        [...failures.values()].filter(({ code }) => code !== 'late').length === ids.length &&
        incident.captures().length === 0
      if (isHopeless) stop()
      else printer.round(process, round)
    },
  })
  // A lost SSH connection sends SIGHUP, and takes standard error with it.
  process.stderr.on('error', () => {})
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.on(signal, () => (printer.clear(), note('Stopping, and writing what was captured…'), stop()))

  const cpu = plan.seconds > 0 ? `, with ${plan.seconds} s of CPU` : ''
  note(
    schedule
      ? `Recording ${plural(ids.length, 'service')}${cpu} per round. Ctrl-C stops recording and writes the bundle.`
      : `Capturing ${plural(ids.length, 'service')}${cpu}…`,
  )
  if (plan.forcesCollection) note('Each heap profile makes the service run a full garbage collection first.')
  await Promise.all(
    ids.map((id) => (schedule ? recorder.record(id, incident, plan, schedule) : recorder.capture(id, incident, plan))),
  )
  printer.clear()
  return [...failures.values()].at(0) ?? null
}

/** Null for a single round. */
function scheduleOf({
  every,
  count,
  budget,
  heap_above: heap,
  goroutines_above: goroutinesAbove,
}: Flags): Schedule | null {
  if (count !== undefined && count < 1) fail('-count must be at least 1.', 'Leave it out to record until Ctrl-C.')
  if (goroutinesAbove !== undefined && goroutinesAbove < 1) fail('-goroutines_above must be at least 1.')
  const isWatching = heap !== undefined || goroutinesAbove !== undefined
  if (every === undefined && count === undefined && !isWatching) return null
  const everySeconds = every === undefined ? (isWatching ? EVERY_SECONDS : 1) : parseSeconds(every, '-every')
  const sizes = {
    budgetBytes: budget === undefined ? undefined : parseBytes(budget, '-budget'),
    heapAbove: heap === undefined ? undefined : parseBytes(heap, '-heap_above'),
  }
  return (
    scheduleSchema.safeParse({ everySeconds, count, goroutinesAbove, ...sizes }).data ??
    fail('-every must be between 100ms and a week.')
  )
}

function planOf(
  { seconds, every, deltas = false, gc = false, trace = 0, dump = false }: Flags,
  schedule: Schedule | null,
): Plan {
  for (const [name, value = 0] of [
    ['seconds', seconds],
    ['trace', trace],
  ] as const)
    if (value < 0 || value > 3600) fail(`-${name} must be between 0 and 3600.`)
  if (deltas && seconds === 0) fail('-deltas needs -seconds of at least 1.')
  const fitting =
    every && schedule ? Math.max(1, Math.min(CPU_SECONDS, Math.floor(schedule.everySeconds / 2))) : CPU_SECONDS
  return { seconds: seconds ?? fitting, deltas, traceSeconds: trace, dumpsMany: dump, forcesCollection: gc }
}
