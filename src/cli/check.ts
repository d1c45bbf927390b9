import { existsSync } from 'node:fs'
import { isAbsolute, relative, resolve, sep } from 'node:path'
import type { Checked } from '../core/compiler/check/directive'
import { plural } from '../core/text/units'
import { printable } from '../core/text/strings'
import { checkDirectives, listDirectives } from '../main/compiler/check'
import { checkAgainstLog } from '../main/compiler/check-log'
import { inScratchFolder } from '../main/files/scratch'
import type { Job } from '../main/toolchain/go-command'
import { Helper } from '../main/toolchain/helper'
import { parseFlags } from './flags'
import { GO_FLAGS, withJob } from './go-job'
import { CHECK_HELP } from './help'
import { deliver, jsonText, note } from './output'

const FLAGS = { ...GO_FLAGS, bench: 'boolean' } as const

/** Resolves to the exit status. */
export async function runCheck(words: string[]): Promise<number> {
  const { flags, operands } = parseFlags(words, FLAGS, 'profdesk check')
  if (flags.help || flags.h) return deliver(CHECK_HELP).then(() => 0)
  const patterns = operands.length > 0 ? operands : ['./...']
  const directives = await withJob(flags, async (job, root) => {
    const log = flags.f !== undefined && (existsSync(resolve(root, flags.f)) ? resolve(root, flags.f) : flags.f)
    const checked =
      log === false
        ? await checkByBuilding(job, root, patterns, Boolean(flags.bench))
        : await checkAgainstLog(log, root, patterns)
    return renamed(checked, (path) => (isAbsolute(path) ? relative(root, path).replaceAll(sep, '/') : path))
  })

  const violations = directives.flatMap(({ violations: own, text, dialect }) =>
    own.map((each) => ({ ...each, directive: text, dialect })),
  )
  violations.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line)
  const notChecked = directives.flatMap(({ file, line, text, dialect, skipped }) =>
    skipped === null ? [] : { file, line, directive: text, dialect, reason: skipped },
  )
  const checked = directives.length - notChecked.length
  const text = violations.map(({ file, line, message }) => `${printable(`${file}:${line}: ${message}`)}\n`).join('')
  await deliver(flags.json ? jsonText({ checked, violations, notChecked, warnings: [] }) : text, flags.output)
  for (const { file, line, directive, reason } of notChecked)
    note(`not checked: ${directive} at ${file}:${line}: ${reason}`)
  const rest = notChecked.length > 0 ? `; ${notChecked.length} not checked` : ''
  note(`Checked ${plural(checked, 'directive')}: ${plural(violations.length, 'violation')}${rest}.`)
  return violations.length > 0 ? 1 : 0
}

function checkByBuilding(job: Job, root: string, patterns: string[], runsBenchmarks: boolean): Promise<Checked[]> {
  return inScratchFolder(async (folder) => {
    const found = await listDirectives(job, root, patterns)
    const checked = await checkDirectives(job, new Helper(job, folder), patterns, found, runsBenchmarks)
    return renamed(checked, (name) => found.packages.pathOf(name))
  })
}

const renamed = (all: Checked[], rename: (file: string) => string): Checked[] =>
  all.map((each) => ({
    ...each,
    file: rename(each.file),
    violations: each.violations.map((violation) => ({ ...violation, file: rename(violation.file) })),
  }))
