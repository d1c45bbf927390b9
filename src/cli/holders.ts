// `profdesk holders`.
import { existsSync } from 'node:fs'
import { requireProfile } from '../core/captures/content'
import { DUMP_COST, DUMP_ENDPOINT, GOREF_WAY } from '../core/heap/files'
import { holdersOf } from '../core/heap/holders'
import { holdersText } from '../core/print/holders'
import { fail, ProblemError } from '../core/problem'
import { isProgram } from '../main/files/content'
import { absolutePath } from '../main/files/read'
import { parseFlags } from './flags'
import { deliver, jsonText, warn } from './output'
import { readSource } from './read-sources'

const FLAGS = { help: 'boolean', h: 'boolean', json: 'boolean', output: 'string', nodecount: 'integer' } as const

const HOLDERS_HELP = `profdesk holders says which variables and goroutines keep memory, and which lines allocated it.

Usage:
  profdesk holders [flags] [BINARY] DUMP   a file from debug.WriteHeapDump; the binary adds names, types and fields
  profdesk holders [flags] BINARY CORE     a core, through goref's grf command
  profdesk holders [flags] PROFILE         a grf.out, or holders that were saved

Flags:
  -nodecount=N   list N holders, or all with 0 (default: the large ones)
  -json          every holder as JSON, in bytes
  -output=FILE   write there, not to standard output

A holder's figure is what would be freed if it were dropped. Reports take a dump too, and this saves its holders as a
profile with none of the heap's contents:
  profdesk -proto -output=holders.pb.gz BINARY DUMP

To take a dump, add this to the service:

${DUMP_ENDPOINT.replace(/^/gm, '  ')}

${[DUMP_COST, GOREF_WAY].map((text) => text.replace(/(.{1,118})(?: |$)/g, '$1\n')).join('\n')}`

export async function runHolders(words: string[]): Promise<void> {
  const { flags, operands } = parseFlags(words, FLAGS, 'profdesk holders')
  if (flags.help || flags.h) return deliver(HOLDERS_HELP)
  const programs = await Promise.all(operands.map((operand) => isProgram(absolutePath(operand))))
  const [binaries, sources] = [true, false].map((wanted) => operands.filter((_, i) => programs[i] === wanted))
  if (sources.length === 1 && /^\d+$/.test(sources[0]) && !existsSync(sources[0]))
    fail('profdesk does not attach to a process, since that stops it.', GOREF_WAY.replace('PID', sources[0]))
  if (sources.length !== 1 || binaries.length > 1)
    fail(
      'holders needs one heap dump or core, with its binary if you have it.',
      'profdesk holders -help says how to take one. To compare two: profdesk -top -diff_base=OLD BINARY NEW',
    )
  const { captures, problems } = await readSource(sources[0], { binary: binaries.map(absolutePath).at(0) })
  const found = captures.findLast(({ kind }) => kind === 'holders')
  if (!found && problems.length > 0) throw new ProblemError(problems[0])
  if (!found)
    fail(
      `${sources[0]} is not a heap dump, a core or a profile of holders.`,
      'A heap profile shows who allocated memory, but not who holds it. profdesk holders -help says how to take a dump.',
    )
  const holders = holdersOf(requireProfile(found.content).profile)
  const warnings = warn(found.content.warnings)
  await deliver(flags.json ? jsonText({ ...holders, warnings }) : holdersText(holders, flags.nodecount), flags.output)
}
