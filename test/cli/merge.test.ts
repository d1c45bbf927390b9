// A merge of many files takes a way of its own, on several threads; and any merge another where WebAssembly cannot run.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { fleetProfile, ORDINARY } from '../../bench/fleet'
import { ROOT } from '../../scripts/lib/root.mjs'
import { CLI } from '../../scripts/lib/workbench'
import { profileWarnings } from '../../src/core/profile/caveats'
import { mergeProfiles } from '../../src/core/profile/merge'
import { top } from '../../src/core/reports/top'
import { viewOf } from '../../src/core/query/view'
import { cacheOf } from '../../src/main/code-cache'
import { installationAt } from '../../src/main/installation'
import { sumInShares } from '../../src/main/sources/shares'
import { corpusProfiles, fileWith, folderWith, load, recorded } from '../support/files'
import { encode, samplesOf, TWO_TYPES } from '../support/profiles'
import { pprof, profdesk, run } from '../support/run'

let files
beforeAll(() => {
  const folder = folderWith()
  files = Array.from({ length: 22 }, (_, i) => fleetProfile(folder, ORDINARY, i))
})

const limited = (limit, args) => run('bash', ['-c', `ulimit ${limit}; exec "$@"`, '', process.execPath, CLI, ...args])
const lines = (text) => text.split('\n')

test('shares add up to the merge of all, with the warnings of each in order', async () => {
  const sum = await sumInShares(files, installationAt(ROOT).share)
  const profiles = files.map((path) => load(path).profile)
  expect(top(viewOf(sum.profile)).rows).toEqual(top(viewOf(mergeProfiles(profiles))).rows)
  expect(sum.warnings).toEqual(profiles.map((profile) => profileWarnings(profile)))
})

test("a merge of many files has pprof's samples in pprof's order", async () => {
  const [ours, theirs] = await Promise.all([profdesk(['-raw', ...files]), pprof(['-raw', ...files])])
  expect(lines(ours.stdout)).toEqual(lines(theirs))
  expect(ours.stderr).toMatch(/^warning: In 22 of the 22 profiles/)
})

test.each([0, 21])('a damaged file at place %i of many is left out by name', async (place) => {
  const damaged = fileWith(readFileSync(files[0]).subarray(0, 100_000))
  const [ours, theirs] = await Promise.all([
    profdesk(['-top', ...files.toSpliced(place, 0, damaged)]),
    pprof(['-top', ...files]),
  ])
  expect(ours.stdout).toBe(theirs)
  expect(ours.stderr).toContain(`Left out ${damaged}: The file is cut short.`)
})

test('a last file in other units is scaled as pprof scales it', async () => {
  const options = { types: ['inuse_space/kilobytes'], header: { time: 1, periodType: 'space/bytes' } }
  const args = ['-top', ...files, fileWith(encode({ samples: samplesOf('other 9000000000'), ...options }))]
  const [ours, theirs] = await Promise.all([profdesk(args), pprof(args)])
  expect(ours.stdout).toBe(theirs)
})

test('the command answers the same with no thread, and with bytecode that V8 refuses', async () => {
  const dist = join(folderWith(), 'dist')
  cpSync(join(ROOT, 'dist'), dist, { recursive: true, filter: (path) => !path.endsWith('renderer') })
  rmSync(join(dist, 'share.cjs'))
  writeFileSync(cacheOf(join(dist, 'cli-code.cjs')), readFileSync(cacheOf(join(dist, 'share-code.cjs'))))
  const args = ['-top', ...files]
  expect(await run(process.execPath, [join(dist, 'cli.cjs'), ...args])).toEqual(await profdesk(args))
})

test('V8 takes the bytecode that the build makes', async () => {
  const watch = `const vm = require('node:vm')
    vm.Script = class extends vm.Script {
      constructor(...args) { super(...args); console.error(this.cachedDataRejected) }
    }`
  const { stderr } = await run(process.execPath, ['-r', fileWith(watch, 'watch.cjs'), CLI, '-version'])
  expect(stderr).toBe('false\n')
})

test.runIf(process.platform === 'linux')('many files are merged with no room for WebAssembly or a thread', async () => {
  const args = ['-raw', ...files]
  const [free, cramped] = await Promise.all([profdesk(args), limited('-v 1600000', args)])
  expect([cramped.status, cramped.stderr, lines(cramped.stdout)]).toEqual([0, free.stderr, lines(free.stdout)])
})

const unusual = () =>
  fileWith(
    encode({
      samples: [
        { stack: ['a+b', '0xffffffffff600001'], values: [-3, 2 ** 52], labels: { bytes: -(2 ** 40), by: 'é' } },
        { stack: [], values: [1, 0] },
      ],
      types: TWO_TYPES,
      packed: false,
      idOf: (n) => 2n ** 63n + BigInt(n),
    }),
  )

test.each(['-raw', '-tree'])('the kernels answer %s the same as JavaScript', async (report) => {
  const noWebAssembly = fileWith('delete globalThis.WebAssembly', 'without.cjs')
  const damaged = fileWith(encode({ samples: samplesOf('a;b 1\nc 2\nd 3') }).subarray(0, 50))
  for (const path of [recorded('cpu'), recorded('heap-delta'), unusual(), damaged, ...corpusProfiles().slice(0, 4)]) {
    const args = [report, '-diff_base', path, path, path]
    const [real, translated] = await Promise.all([
      profdesk(args),
      run(process.execPath, ['-r', noWebAssembly, CLI, ...args]),
    ])
    expect(real.status, path).toBe(path === damaged ? 2 : 0)
    expect(translated, path).toEqual(real)
  }
})
