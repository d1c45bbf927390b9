// `npm run record:builds`: remakes test/fixtures/builds-*.json.br with an old and a new Go. Run it after editing
// test/programs/escapes or test/programs/directives.
import { execFileSync, spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { brotliCompressSync } from 'node:zlib'
import { makeLog } from '../src/main/compiler/make-log'
import { inScratchFolder } from '../src/main/files/scratch'
import { Helper } from '../src/main/toolchain/helper'
import { compile } from '../src/main/toolchain/packages'
import { ROOT } from './lib/root.mjs'

const RELEASES = { 'go1.19': 'go1.19.13', 'go1.27': 'go1.27.3' }
const [ESCAPES, DIRECTIVES] = ['escapes', 'directives'].map((name) => join(ROOT, 'test', 'programs', name))
const job = { helper: join(ROOT, 'assets', 'helper'), progress: console.log }
const { PATH } = process.env

async function record(scratch: string): Promise<object> {
  execFileSync('go', ['run', '-trimpath', '.', join(scratch, 'heap')], { cwd: ESCAPES })
  const savedLog = (cwd: string, flags: string): string =>
    String(spawnSync('go', ['build', '-o', '/dev/null', `-gcflags=${flags} -d=ssa/check_bce`, './...'], { cwd }).stderr)
  const plan = { modules: [{ root: ESCAPES, patterns: ['./...'] }], libraries: [], hotLines: [], platform: {} }
  const { log, assembly, packages } = await compile(job, DIRECTIVES, ['./...'], ['-m', '-d=ssa/check_bce', '-S'])
  return {
    profile: readFileSync(join(scratch, 'heap'), 'base64'),
    savedLog: savedLog(ESCAPES, '-m=2'),
    ownLog: (await makeLog(job, plan, false)).lines.join('\n'),
    directives: {
      log,
      assembly,
      facts: await new Helper(job, scratch).factsOf(packages),
      testLog: (await compile(job, DIRECTIVES, ['.'], ['-m'], true)).log,
      savedLog: savedLog(DIRECTIVES, '-m'),
    },
  }
}

for (const [release, toolchain] of Object.entries(RELEASES)) {
  const env = { ...process.env, PATH, GOTOOLCHAIN: toolchain }
  const goRoot = String(execFileSync('go', ['env', 'GOROOT'], { env })).trim()
  process.env.PATH = [join(goRoot, 'bin'), PATH].join(delimiter)
  // No path of the machine that records them.
  const text = JSON.stringify(await inScratchFolder(record))
    .replaceAll(DIRECTIVES, 'example.com/directives')
    .replaceAll(goRoot, '/usr/local/go')
    .replaceAll(ROOT, '/src')
  writeFileSync(join(ROOT, 'test', 'fixtures', `builds-${release}.json.br`), brotliCompressSync(text))
}
