// `npm run record:faults [RULE...]`: remakes test/fixtures/faults-*.json.br, in about five minutes a release. With rules, it
// remakes only their scenarios, which is enough if no line of the others has moved.
// Run it after editing test/programs/faults, on a machine with nothing else to do.
import { execFileSync, spawnSync } from 'node:child_process'
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliCompressSync, brotliDecompressSync, constants, gunzipSync } from 'node:zlib'
import { inScratchFolder } from '../src/main/files/scratch'
import { ROOT } from './lib/root.mjs'

const RELEASES = { 'go1.26': 'local', 'go1.19': 'go1.19.13', 'go1.27': 'go1.27.3' }
const FAULTS = join(ROOT, 'test', 'programs', 'faults')

/** Unpacked, so that the whole fixture shares its strings. */
function contentOf(path: string): string {
  const bytes = readFileSync(path)
  return (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString('latin1')
}

interface Recording {
  log: string
  scenarios: Record<string, Record<string, string>>
}

const rules = process.argv.slice(2)

function record(toolchain: string, scratch: string, earlier: Recording['scenarios']): Recording {
  const options = { cwd: FAULTS, env: { ...process.env, GOTOOLCHAIN: toolchain }, encoding: 'utf8' } as const
  const program = join(scratch, 'faults')
  const GOROOT = execFileSync('go', ['env', 'GOROOT'], options).trim()
  const log = spawnSync('go', ['build', '-trimpath', '-gcflags=-m=2', '-o', program, '.'], options).stderr
  const names = execFileSync(program, options).trim().split('\n').sort()
  const scenarios = names.map((name) => {
    if (rules.length > 0 && !rules.includes(name.split(':')[0])) return [name, earlier[name]] as const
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

for (const [release, toolchain] of Object.entries(RELEASES)) {
  const path = join(ROOT, 'test', 'fixtures', `faults-${release}.json.br`)
  const earlier =
    rules.length > 0 ? (JSON.parse(String(brotliDecompressSync(readFileSync(path)))) as Recording).scenarios : {}
  const text = JSON.stringify(await inScratchFolder((scratch) => Promise.resolve(record(toolchain, scratch, earlier))))
  writeFileSync(path, brotliCompressSync(text, { params: { [constants.BROTLI_PARAM_LGWIN]: 24 } }))
}
