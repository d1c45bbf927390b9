// `profdesk report`. It is a bundle of its own, which only this command loads.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fail, ProblemError } from '../core/problem'
import { thisInstallation } from '../main/installation'
import { planSchema } from '../main/recording/plan'
import { type Services, startServices } from '../main/services'
import { renderHandover } from '../main/sharing/report'
import { sharingOf } from '../main/sharing/review'
import { locateSource } from '../main/sources/locate'
import { ACCESS_FLAGS, accessOf } from './access'
import { RoundPrinter } from './capture-progress'
import { type FlagValues, parseFlags } from './flags'
import { REPORT_HELP } from './help'
import { deliver, note, warn } from './output'
import { choicesOf, noteWhatLeaves, SHARING_FLAGS, sourceFoldersOf } from './sharing'

const FLAGS = { seconds: 'integer', notes: 'boolean', logs: 'boolean', ...SHARING_FLAGS, ...ACCESS_FLAGS } as const

export async function runHandover(words: string[]): Promise<void> {
  const { flags, operands } = parseFlags(words, FLAGS, (name) =>
    fail(`profdesk report has no flag -${name}.`, 'See profdesk report -help.'),
  )
  if (flags.help || flags.h) return deliver(REPORT_HELP)
  if (operands.length === 0)
    fail('report needs a source.', 'For example: profdesk report -output=report.html incident.zip')
  const { output } = flags
  if (output !== undefined && !/\.(html?|md|markdown)$/i.test(output))
    fail(`${output} does not say which kind of report to write.`, 'End it in .html or .md.')
  const kinds = await Promise.all(
    operands.map((operand) =>
      locateSource(operand).then(
        ({ kind }) => kind,
        () => null,
      ),
    ),
  )
  if (kinds.filter((kind) => kind === 'bundle').length > 1)
    fail('A report is of one incident.', 'Name one bundle, with any other files.')

  // The same code as in the window, on an incident that is thrown away.
  const home = mkdtempSync(join(tmpdir(), 'profdesk-report-'))
  process.on('exit', () => rmSync(home, { recursive: true, force: true }))
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => process.exit(2))
  const services = startServices(thisInstallation(), home)
  try {
    for (const folder of await sourceFoldersOf(flags)) services.launchFolders.add(folder)
    await gather(services, operands, flags)
    const incident = services.incidents.current
    if (flags.name) incident.update(() => ({ name: flags.name }))
    const choices = choicesOf(flags, true)
    const { text, review, hasSource } = await renderHandover(
      sharingOf(services, incident),
      /\.html?$/i.test(output ?? '') ? 'html' : 'md',
      choices,
    )
    await deliver(text, output)
    note(output ? `Wrote ${output}.` : 'Wrote the report.')
    noteWhatLeaves(review, choices, hasSource ? 'the source around hot lines' : null)
  } finally {
    services.engine.stop()
  }
}

/** A bare address gives one round of everything. */
async function gather(
  { incidents, opener, recorder, targets }: Services,
  sources: string[],
  flags: FlagValues<typeof FLAGS>,
): Promise<void> {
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
  warn(
    opened.problems
      .flatMap(({ message, hint }) => (message.includes(': Passed over ') ? (hint ?? '').split('\n') : [message]))
      .map((text) => `Left out ${text}`),
  )
}
