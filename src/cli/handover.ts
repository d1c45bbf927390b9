// `profdesk report` and `profdesk findings`.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { findingsText } from '../core/print/findings'
import { fail, ProblemError } from '../core/problem'
import { plural } from '../core/text/units'
import { thisInstallation } from '../main/installation'
import { planSchema } from '../main/recording/plan'
import { incidentServices, type Services, startServices } from '../main/services/services'
import { findingsOf } from '../main/sharing/findings'
import { renderHandover } from '../main/sharing/report'
import type { IncidentServices } from '../main/sharing/review'
import { locateSource } from '../main/sources/locate'
import { ACCESS_FLAGS, accessOf } from './access'
import { RoundPrinter } from './capture-progress'
import { type FlagValues, parseFlags } from './flags'
import { FINDINGS_HELP, REPORT_HELP } from './help'
import { deliver, exit, jsonText, note, showProgress, warn } from './output'
import { choicesOf, noteWhatLeaves, SHARING_FLAGS, sourceFoldersOf } from './sharing'

const FLAGS = { seconds: 'integer', notes: 'boolean', logs: 'boolean', ...SHARING_FLAGS, ...ACCESS_FLAGS } as const
const FINDINGS_FLAGS = {
  help: 'boolean',
  h: 'boolean',
  json: 'boolean',
  output: 'string',
  seconds: 'integer',
  source_path: 'string',
  ...ACCESS_FLAGS,
} as const

export async function runHandover(words: string[]): Promise<void> {
  const { flags, operands } = parseFlags(words, FLAGS, 'profdesk report')
  if (flags.help || flags.h) return deliver(REPORT_HELP)
  if (operands.length === 0)
    fail('report needs a source.', 'For example: profdesk report -output=report.html incident.zip')
  const { output } = flags
  if (output !== undefined && !/\.(html?|md|markdown)$/i.test(output))
    fail(`${output} does not say which kind of report to write.`, 'End it in .html or .md.')
  await withIncidentOf(operands, flags, async (sharing) => {
    if (flags.name) sharing.incident.update(() => ({ name: flags.name }))
    const choices = choicesOf(flags, true)
    const { text, review, hasSource } = await renderHandover(
      sharing,
      /\.html?$/i.test(output ?? '') ? 'html' : 'md',
      choices,
    )
    await deliver(text, output)
    note(output ? `Wrote ${output}.` : 'Wrote the report.')
    noteWhatLeaves(review, choices, hasSource ? 'the source around hot lines' : null)
  })
}

export async function runFindings(words: string[]): Promise<void> {
  const { flags, operands } = parseFlags(words, FINDINGS_FLAGS, 'profdesk findings')
  if (flags.help || flags.h) return deliver(FINDINGS_HELP)
  if (operands.length === 0) fail('findings needs a source.', 'For example: profdesk findings incident.zip')
  await withIncidentOf(operands, flags, async (sharing, leftOut) => {
    if (sharing.incident.captures().length === 0) fail('Nothing was captured.')
    const found = await findingsOf(sharing)
    const warnings = [...leftOut, ...warn(found.warnings)]
    // A view names captures of an incident that is about to go.
    const findings = found.findings.map((finding) => ({ ...finding, view: undefined }))
    await deliver(flags.json ? jsonText({ ...found, findings, warnings }) : findingsText(found), flags.output)
  })
}

// `report` and `findings` run the same code as the window, on an incident that is thrown away.

type Flags = FlagValues<typeof ACCESS_FLAGS> & { seconds?: number; source_path?: string }

/** `work` also gets what was left out, which has been printed. */
async function withIncidentOf(
  sources: string[],
  flags: Flags,
  work: (sharing: IncidentServices, warnings: string[]) => Promise<void>,
): Promise<void> {
  const kinds = await Promise.all(
    sources.map((source) =>
      locateSource(source).then(
        ({ kind }) => kind,
        () => null,
      ),
    ),
  )
  if (kinds.filter((kind) => kind === 'bundle').length > 1)
    fail('This reads one incident at a time.', 'Name one bundle, with any other files.')
  const home = mkdtempSync(join(tmpdir(), 'profdesk-'))
  process.on('exit', () => rmSync(home, { recursive: true, force: true }))
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => exit(2))
  const services = startServices(thisInstallation(), home)
  try {
    for (const folder of await sourceFoldersOf(flags)) services.launchFolders.add(folder)
    showProgress('Reading…')
    const warnings = await gather(services, sources, flags)
    showProgress(`Looking at ${plural(services.incidents.current.captures().length, 'capture')}…`)
    await work(incidentServices(services, services.incidents.current), warnings)
  } finally {
    showProgress('')
    services.engine.stop()
  }
}

/** A bare address gives one round of everything. */
async function gather(
  { incidents, opener, recorder, targets }: Services,
  sources: string[],
  flags: Flags,
): Promise<string[]> {
  const plan = planSchema.safeParse({ seconds: flags.seconds }).data ?? fail('-seconds must be between 0 and 3600.')
  const opened = await opener.open(sources, { seconds: flags.seconds, access: accessOf(flags) })
  const printer = new RoundPrinter()
  const bare = targets.list().filter(({ label }) => !opened.captures.some(({ process }) => process === label))
  await Promise.all(
    bare.map(async ({ id, label }) => {
      note(`Capturing ${label}…`)
      printer.round(label, await recorder.capture(id, incidents.current, plan))
    }),
  )
  if (incidents.current.captures().length === 0 && opened.problems.length > 0)
    throw new ProblemError(opened.problems[0])
  return warn(
    opened.problems
      .flatMap(({ message, hint }) => (message.includes(': Passed over ') ? (hint ?? '').split('\n') : [message]))
      .map((text) => `Left out ${text}`),
  )
}
