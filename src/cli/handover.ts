// `profdesk report` and `profdesk findings`.
import { readFile } from 'node:fs/promises'
import { type Accepted, accepts, readAccepted } from '../core/findings/accept'
import { SEVERITIES } from '../core/findings/model'
import { findingsText } from '../core/print/findings'
import { fail, failAbout } from '../core/problem'
import { decodeText } from '../core/text/decode'
import { plural } from '../core/text/units'
import { rethrowFileError } from '../main/files/errors'
import { incidentServices } from '../main/services/services'
import { findingsOf } from '../main/sharing/findings'
import { renderHandover } from '../main/sharing/report'
import type { IncidentServices } from '../main/sharing/review'
import { locateSource } from '../main/sources/locate'
import { ACCESS_FLAGS } from './access'
import { downloadHotSource } from './downloads'
import { parseFlags } from './flags'
import { FINDINGS_HELP, REPORT_HELP } from './help'
import { gather, type IncidentFlags, withServices } from './incidents'
import { deliver, jsonText, note, showProgress, warn } from './output'
import { choicesOf, noteWhatLeaves, SHARING_FLAGS } from './sharing'
import { STATED_FLAGS } from './stated'

const FLAGS = {
  seconds: 'integer',
  ...STATED_FLAGS,
  notes: 'boolean',
  logs: 'boolean',
  ...SHARING_FLAGS,
  ...ACCESS_FLAGS,
} as const
const FINDINGS_FLAGS = {
  help: 'boolean',
  h: 'boolean',
  json: 'boolean',
  fail_on: 'string',
  accept: 'string',
  output: 'string',
  seconds: 'integer',
  source_path: 'string',
  ...STATED_FLAGS,
  ...ACCESS_FLAGS,
} as const

export async function runHandover(words: string[]): Promise<void> {
  const { flags, operands } = parseFlags(words, FLAGS, 'profdesk report')
  if (flags.help || flags.h) return deliver(REPORT_HELP)
  if (operands.length === 0)
    fail('report needs a source.', 'For example: profdesk report -output=report.html incident.zip')
  const { output } = flags
  if (output !== undefined && !/\.(html?|md|markdown)$/i.test(output))
    fail(`${output} does not say which kind of report to write.`, 'Use a file name that ends in .html or .md.')
  await withIncidentOf(operands, flags, async (sharing) => {
    if (flags.name) sharing.incident.update(() => ({ name: flags.name }))
    await downloadHotSource(sharing, flags)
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

/** Resolves to 1 if `-fail_on` is met. */
export async function runFindings(words: string[]): Promise<number | void> {
  const { flags, operands } = parseFlags(words, FINDINGS_FLAGS, 'profdesk findings')
  if (flags.help || flags.h) return deliver(FINDINGS_HELP)
  if (operands.length === 0) fail('findings needs a source.', 'For example: profdesk findings incident.zip')
  const failing = SEVERITIES.slice(0, SEVERITIES.findIndex((each) => each === flags.fail_on) + 1)
  if (flags.fail_on !== undefined && failing.length === 0)
    fail(
      `-fail_on cannot be "${flags.fail_on}".`,
      'Use -fail_on=problem, or -fail_on=opportunity to fail on both problems and opportunities.',
    )
  const accepted = flags.accept === undefined ? [] : await acceptedIn(flags.accept)
  return withIncidentOf(operands, flags, async (sharing, leftOut) => {
    if (sharing.incident.captures().length === 0) fail('Nothing was captured.')
    const found = await findingsOf(sharing)
    const findings = found.findings.map((each) => ({
      ...each,
      isAccepted: accepted.some((entry) => accepts(entry, each)),
    }))
    const warnings = [...leftOut, ...warn(found.warnings)]
    // A view names captures of an incident that is about to go, and so does the chart.
    const withoutViews = (key: string, value: unknown): unknown =>
      key === 'view' || key === 'chart' ? undefined : value
    const all = { ...found, findings, warnings }
    await deliver(
      flags.json ? jsonText(JSON.parse(JSON.stringify(all, withoutViews)) as object) : findingsText(all),
      flags.output,
    )
    if (failing.length === 0) return
    if (found.checked.every(({ missing }) => missing.length > 0))
      fail('-fail_on has nothing to check, since no rule can read these captures.')
    const failed = findings.filter(({ severity, isAccepted }) => failing.includes(severity) && !isAccepted)
    const unread = leftOut.find((text) => operands.some((source) => text.startsWith(`Left out ${source}: `)))
    if (failed.length === 0 && unread) fail('-fail_on cannot pass, since a source could not be read.', unread)
    if (failed.length === 0) return
    note(
      `-fail_on=${flags.fail_on} is met. To accept ${failed.length > 1 ? 'these' : 'this'}, add to the -accept file:`,
    )
    for (const each of failed) note(`  ${each.rule} ${each.function}`.trimEnd())
    return 1
  })
}

const acceptedIn = (path: string): Promise<Accepted[]> =>
  readFile(path)
    .catch(rethrowFileError)
    .then((bytes) => readAccepted(decodeText(bytes)))
    .catch(failAbout(path))

/** `work` also gets what was left out, which has been printed. */
async function withIncidentOf<Result>(
  sources: string[],
  flags: IncidentFlags,
  work: (sharing: IncidentServices, warnings: string[]) => Promise<Result>,
): Promise<Result> {
  const kinds = await Promise.all(
    sources.map((source) =>
      locateSource(source).then(
        ({ kind }) => kind,
        () => null,
      ),
    ),
  )
  if (kinds.filter((kind) => kind === 'bundle').length > 1)
    fail('This command reads one incident at a time.', 'Name one bundle, with any other files.')
  return withServices(flags, async (services) => {
    const [{ incident, leftOut }] = await gather(services, [sources], flags)
    showProgress(`Looking at ${plural(incident.captures().length, 'capture')}…`)
    return work(incidentServices(services, incident), leftOut)
  })
}
