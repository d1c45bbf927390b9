// `go tool pprof` is the oracle: the whole output must be the same, legend and spacing included.
import { readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { topText } from '../../src/core/print/tables'
import { decodeProfile } from '../../src/core/profile/decode'
import { prepareProfile } from '../../src/core/profile/prepare'
import { viewOf } from '../../src/core/query/view'
import { top } from '../../src/core/reports/top'
import { corpusProfiles, fileWith, goRoot, load, recorded, RECORDED_PROFILES } from '../support/files'
import { arbitrarySamples, encode, SEEDED } from '../support/profiles'
import { pprof, profdesk } from '../support/run'

async function expectSameAsPprof(args, options = {}) {
  const [ours, theirs] = await Promise.all([profdesk(['-top', ...args], options), pprof(['-top', ...args], options)])
  expect(ours.stdout, args.join(' ')).toBe(theirs)
  expect(ours.status).toBe(0)
}

const FILES = [
  ...RECORDED_PROFILES.map((name) => recorded(name)),
  ...corpusProfiles(),
  join(goRoot(), 'src/cmd/compile/default.pgo'),
]

test.each(FILES.map((path) => [basename(path), path]))('%s', async (_, path) => {
  const trimmings = [
    ['-cum', '-nodecount=25'],
    ['-nodefraction=0', '-symbolize=none'],
    ['-nodefraction=0.03', '-nodecount=7'],
    ['-cum'],
  ]
  await expectSameAsPprof([path])
  for (const [i, flags] of trimmings.entries()) {
    await expectSameAsPprof([`-sample_index=${i % load(path).profile.sampleTypes.length}`, ...flags, path])
  }
})

test.each([
  ['-inuse_space', 'allocs'],
  ['-inuse_objects', 'heap'],
  ['-alloc_space', 'heap'],
  ['-alloc_objects', 'heap'],
  ['-contentions', 'mutex'],
  ['-total_delay', 'block'],
  ['-mean_delay', 'block'],
  ['--sample_index=samples', 'cpu'],
])('%s', (flag, name) => expectSameAsPprof([flag, recorded(name)]))

test.each(['America/New_York', 'Europe/Berlin', 'Asia/Kolkata', 'America/Sao_Paulo'])('the time in %s', (TZ) =>
  expectSameAsPprof([recorded('mutex')], { env: { TZ } }),
)

test('generated profiles, with recursion, inlining, negative values, odd units and drop_frames', async () => {
  const cases = fc.record({
    samples: arbitrarySamples,
    unit: fc.constantFrom(
      'nanoseconds',
      'bytes',
      'count',
      'objects',
      'Milliseconds',
      'kilobytes',
      'us',
      'microgcu',
      '',
    ),
    header: fc.record(
      {
        dropFrames: fc.constantFrom('p\\..*', 'main\\.b|q\\.e', 'ns::f'),
        keepFrames: fc.constant('p\\.d'),
        duration: fc.constant(3e9),
        comment: fc.constantFrom('note', '#hidden'),
      },
      { requiredKeys: [] },
    ),
    symbolize: fc.boolean(),
    options: fc.record({
      sort: fc.constantFrom('flat', 'cum'),
      nodeCount: fc.nat(8),
      nodeFraction: fc.constantFrom(0, 0.005, 0.2, 2),
      mean: fc.boolean(),
    }),
  })
  await fc.assert(
    fc.asyncProperty(cases, async ({ samples, unit, header, symbolize, options }) => {
      const bytes = encode({ samples, types: ['events/count', `weight/${unit}`], header })
      const profile = prepareProfile([decodeProfile(bytes)], symbolize ? 'all' : 'none')
      const flags = [
        `-${options.sort}`,
        `-nodecount=${options.nodeCount}`,
        `-nodefraction=${options.nodeFraction}`,
        `-mean=${options.mean}`,
      ]
      const expected = await pprof(['-top', ...flags, `-symbolize=${symbolize ? '' : 'none'}`, fileWith(bytes)])
      expect(topText(viewOf(profile), top(viewOf(profile), options))).toBe(expected)
    }),
    { ...SEEDED, numRuns: 400, endOnFailure: true },
  )
})

test("-json has pprof's values in the profile's own unit", async () => {
  const table = JSON.parse((await profdesk(['-top', '-json', '-nodecount', '3', recorded('heap')])).stdout)
  const text = await pprof(['-top', '-unit=B', '-nodecount=3', recorded('heap')])
  const rows = [...text.matchAll(/^ *(\d+)B? +\S+% +\S+% +(\d+)B +\S+% +(\S+)/gm)].map(([, flat, cum, name]) => ({
    name,
    flat: +flat,
    cum: +cum,
  }))
  expect(rows).toHaveLength(3)
  expect(table).toMatchObject({
    sampleType: 'inuse_space',
    unit: 'bytes',
    total: +/of (\d+)B total/.exec(text)[1],
    rows,
    warnings: expect.any(Array),
  })
})

test('standard input, not gzipped, gives the same table', async () => {
  const { stdout } = await profdesk(['-top', '-'], { input: gunzipSync(readFileSync(recorded('cpu'))) })
  expect(stdout).toBe(await pprof(['-top', recorded('cpu')]))
})
