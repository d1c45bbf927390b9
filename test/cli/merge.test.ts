// Merging many files, with WebAssembly and where it cannot run.
import { readFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { fleetProfile, ORDINARY } from '../../bench/fleet'
import { CLI } from '../../scripts/lib/workbench'
import { corpusProfiles, fileWith, folderWith, recorded } from '../support/files'
import { encode, samplesOf, TWO_TYPES } from '../support/profiles'
import { pprof, profdesk, run } from '../support/run'

let files
beforeAll(() => {
  const folder = folderWith()
  files = Array.from({ length: 22 }, (_, i) => fleetProfile(folder, ORDINARY, i))
})

const limited = (limit, args) => run('bash', ['-c', `ulimit ${limit}; exec "$@"`, '', process.execPath, CLI, ...args])
const lines = (text) => text.split('\n')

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

test.runIf(process.platform === 'linux')('many files are merged with no room for WebAssembly', async () => {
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
