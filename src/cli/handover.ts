// `profdesk report` and `profdesk findings`.
import { findingsText } from '../core/print/findings'
import { fail } from '../core/problem'
import { findingsOf } from '../main/sharing/findings'
import { renderHandover } from '../main/sharing/report'
import { ACCESS_FLAGS } from './access'
import { parseFlags } from './flags'
import { FINDINGS_HELP, REPORT_HELP } from './help'
import { deliver, jsonText, note, warn } from './output'
import { withIncidentOf } from './scratch-incident'
import { choicesOf, noteWhatLeaves, SHARING_FLAGS } from './sharing'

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
