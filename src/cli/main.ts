// The entry point of the `profdesk` command.
import { existsSync } from 'node:fs'
import { version } from '../../package.json'
import { fail, toProblem } from '../core/problem'
import { nearestWord } from '../core/text/strings'
import { errorCode } from '../main/files/errors'
import { COMPARE_HELP, HELP } from './help'
import { parseOptions } from './options'
import { deliver, exit, printProblem, warn } from './output'
import { protectInputs } from './protect-inputs'
import { runReport } from './report'

/** Each loads its code when it is run, and resolves to its exit status if that can be 1. */
const COMMANDS: Record<string, (words: string[]) => Promise<number | void>> = {
  goroutines: async (words) => (await import('./goroutines')).runGoroutines(words),
  capture: async (words) => (await import('./capture')).runCapture(words),
  report: async (words) => (await import('./handover')).runHandover(words),
  findings: async (words) => (await import('./handover')).runFindings(words),
  holders: async (words) => (await import('./holders')).runHolders(words),
  trace: async (words) => (await import('./trace')).runTrace(words),
  bench: async (words) => (await import('./bench')).runBench(words),
  explain: async (words) => (await import('./explain')).runExplain(words),
  check: async (words) => (await import('./check')).runCheck(words),
}

async function run(words: string[]): Promise<void> {
  const [first = ''] = words
  await protectInputs(words)
  if (Object.hasOwn(COMMANDS, first))
    return void (process.exitCode = (await COMMANDS[first](words.slice(1))) ?? process.exitCode)
  if (/^[a-z]+$/.test(first) && first !== 'compare' && !existsSync(first)) {
    if (first === 'help') return run([...words.slice(1), '-help'])
    const near = nearestWord(first, [...Object.keys(COMMANDS), 'compare', '-top', '-version'])
    if (near) fail(`There is no command or file ${first}.`, `Did you mean profdesk ${near}?`)
  }
  const options = parseOptions(words)
  const bases = options.flags.base ?? options.flags.diff_base ?? []
  if (bases.length > 1) warn(['As in pprof, only the last base is used. To merge several, name a folder of them.'])
  if (options.action === 'help') await deliver(first === 'compare' ? COMPARE_HELP : HELP)
  else if (options.action === 'version') await deliver(`profdesk ${version}\n`)
  else if (options.action === 'compare') process.exitCode = await (await import('./compare')).runCompare(options)
  else if (options.report) await runReport(options)
  else {
    const status = await (await import('./workbench')).runWorkbench(options)
    if (status !== null) exit(status)
  }
}

function exitWith(error: unknown): never {
  printProblem(toProblem(error))
  exit(2)
}

// `profdesk -top … | head` closes the pipe early, which is no failure.
process.stdout.on('error', (error) => (errorCode(error) === 'EPIPE' ? exit() : exitWith(error)))
run(process.argv.slice(2)).catch(exitWith)
