// The entry point of the `profdesk` command.
import { version } from '../../package.json'
import { toProblem } from '../core/problem'
import { errorCode } from '../main/system-errors'
import { HELP } from './help'
import { parseOptions } from './options'
import { printProblem, warn } from './output'
import { runReport } from './report'

async function run(words: string[]): Promise<void> {
  if (words[0] === 'goroutines') return (await import('./goroutines')).runGoroutines(words.slice(1))
  if (words[0] === 'capture') return (await import('./capture')).runCapture(words.slice(1))
  if (words[0] === 'report') return (await import('./handover')).runHandover(words.slice(1))
  if (words[0] === 'findings') return (await import('./handover')).runFindings(words.slice(1))
  if (words[0] === 'bench') return void (process.exitCode = await (await import('./bench')).runBench(words.slice(1)))
  if (words[0] === 'explain') return (await import('./toolchain')).runExplain(words.slice(1))
  if (words[0] === 'check')
    return void (process.exitCode = await (await import('./toolchain')).runCheck(words.slice(1)))
  const options = parseOptions(words)
  const bases = options.flags.base ?? options.flags.diff_base ?? []
  if (bases.length > 1) warn(['As in pprof, only the last base is used. To merge several, name a folder of them.'])
  if (options.action === 'help') process.stdout.write(HELP)
  else if (options.action === 'version') process.stdout.write(`profdesk ${version}\n`)
  else if (options.action === 'compare') process.exitCode = await (await import('./compare')).runCompare(options)
  else if (options.report) await runReport(options)
  else {
    // A bundle of its own, so that a report does not wait for the server's code to load.
    const status = await (await import('./workbench')).runWorkbench(options)
    if (status !== null) process.exit(status)
  }
}

function exitWith(error: unknown): never {
  printProblem(toProblem(error))
  process.exit(2)
}

// `profdesk -top … | head` closes the pipe early, which is no failure.
process.stdout.on('error', (error) => (errorCode(error) === 'EPIPE' ? process.exit() : exitWith(error)))
run(process.argv.slice(2)).catch(exitWith)
