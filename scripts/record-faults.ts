// `npm run record:faults [RELEASE...]`: remakes test/fixtures/faults-*.json.br, in about five minutes a release.
// Run it after editing test/programs/faults, on a machine with nothing else to do.
import { execFileSync, spawnSync } from 'node:child_process'
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliCompressSync, constants, gunzipSync } from 'node:zlib'
import { inScratchFolder } from '../src/main/toolchain/helper'
import { ROOT } from './lib/root.mjs'

const RELEASES = { 'go1.26': 'local', 'go1.19': 'go1.19.13', 'go1.27': 'go1.27.3' }
const FAULTS = join(ROOT, 'test', 'programs', 'faults')

/** Unpacked, so that the whole fixture shares its strings. */
function contentOf(path: string): string {
  const bytes = readFileSync(path)
  return (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString('latin1')
}

function record(toolchain: string, scratch: string): object {
  const options = { cwd: FAULTS, env: { ...process.env, GOTOOLCHAIN: toolchain }, encoding: 'utf8' } as const
  const program = join(scratch, 'faults')
  const GOROOT = execFileSync('go', ['env', 'GOROOT'], options).trim()
  const log = spawnSync('go', ['build', '-trimpath', '-gcflags=-m=2', '-o', program, '.'], options).stderr
  const names = execFileSync(program, options).trim().split('\n').sort()
  const scenarios = names.map((name) => {
    console.log(toolchain, name)
    const folder = mkdtempSync(join(scratch, 'run-'))
    execFileSync(program, [name, folder], { env: { GOROOT } })
    return [name, Object.fromEntries(readdirSync(folder).map((file) => [file, contentOf(join(folder, file))]))] as const
  })
  return {
    log: log.replaceAll(GOROOT, '/usr/local/go').replace(/( with cost \d+) as: .*/g, '$1'),
    scenarios: Object.fromEntries(scenarios),
  }
}

const wanted = process.argv.slice(2)
for (const [release, toolchain] of Object.entries(RELEASES)) {
  if (wanted.length > 0 && !wanted.includes(release)) continue
  const text = JSON.stringify(await inScratchFolder((scratch) => Promise.resolve(record(toolchain, scratch))))
  const params = { [constants.BROTLI_PARAM_LGWIN]: 24 }
  writeFileSync(join(ROOT, 'test', 'fixtures', `faults-${release}.json.br`), brotliCompressSync(text, { params }))
}
