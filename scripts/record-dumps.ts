// `npm run record:dumps`: remakes test/fixtures with three real releases of Go. Run it after editing test/programs/hangs.
import { execFileSync, spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { brotliCompressSync } from 'node:zlib'
import { buildHangs, runScenario } from './lib/hangs'
import { ROOT } from './lib/root.mjs'

const RELEASES = {
  'go1.19': { GOTOOLCHAIN: 'go1.19.13' },
  'go1.26': { GOTOOLCHAIN: 'go1.26.8', GOEXPERIMENT: 'goroutineleakprofile' },
  'go1.27': { GOTOOLCHAIN: 'go1.27.3' },
}
/** Go prints no wait under a minute. */
const WAIT = '65s'
const CRASHES: [name: string, traceback: string][] = [
  ['panic', 'single'],
  ['panic', 'all'],
  ['panic', 'system'],
  ['nil-pointer', 'single'],
  ['deadlock', 'single'],
  ['unlock', 'single'],
  ['overflow', 'single'],
  ['quit', 'single'],
  ['quit', 'crash'],
  ['handler-panic', 'single'],
]

const scratch = mkdtempSync(join(tmpdir(), 'dumps-'))
const built = Object.entries(RELEASES).map(([release, env]) => ({
  release,
  binary: buildHangs(join(scratch, release), env),
  tests: buildHangs(join(scratch, `${release}.test`), env, ['test', '-c']),
}))

async function record({ release, binary, tests }: (typeof built)[number]): Promise<void> {
  const files: Record<string, Buffer> = {}
  const add = (folder: string, written: Record<string, Buffer>): void =>
    Object.entries(written).forEach(([name, bytes]) => (files[`${folder}/${name}`] = bytes))
  const stderrOf = (command: string, argument: string, GOTRACEBACK: string): Buffer =>
    spawnSync(command, [argument], { cwd: scratch, timeout: 20_000, env: { ...process.env, GOTRACEBACK } }).stderr

  for (const [name, traceback] of CRASHES) add(name, { [traceback]: stderrOf(binary, name, traceback) })
  add('timeout', { single: stderrOf(tests, '-test.timeout=1s', 'single') })
  add('ancestors', await runScenario(binary, 'unclosed-body', { env: { GODEBUG: 'tracebackancestors=10' } }))
  add('rerun', await runScenario(binary, 'abandoned-sender'))
  const names = String(execFileSync(binary)).trim().split('\n')
  const options = { wait: WAIT, env: { GODEBUG: 'tracebacklabels=1' } }
  await Promise.all(names.map(async (name) => add(name, await runScenario(binary, name, options))))

  const texts = Object.keys(files)
    .sort()
    .map((name) => [name, files[name].toString('latin1')])
  writeFileSync(
    join(ROOT, 'test', 'fixtures', `${release}.json.br`),
    brotliCompressSync(JSON.stringify(Object.fromEntries(texts))),
  )
}

await Promise.all(built.map(record))
rmSync(scratch, { recursive: true })
