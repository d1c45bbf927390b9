// Seeded random combinations of flags, with `go tool pprof` as the oracle.
import { basename, join } from 'node:path'
import fc from 'fast-check'
import { expect, inject, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { parseOptions } from '../../src/cli/options'
import { renderedReport } from '../../src/cli/report'
import { labelsOf } from '../../src/core/profile/labels'
import { quoteRegexp } from '../../src/core/text/strings'
import { corpusProfiles, fileWith, folderWith, load, recorded } from '../support/files'
import { arbitrarySamples, encode, samplesOf, SEEDED, TWO_TYPES } from '../support/profiles'
import { pprof, profdesk, run } from '../support/run'

process.env.TZ = 'UTC'
const RUNS = Number(process.env.PROFDESK_RUNS ?? 1)

const sometimes = (arbitrary, oneIn) => fc.nat(oneIn - 1).chain((n) => (n === 0 ? arbitrary : fc.constant([])))
const flag = (name, values, oneIn) =>
  sometimes(
    values.map((value) => [`-${name}=${value}`]),
    oneIn,
  )

/** Flags whose patterns are taken from the profile, so that most of them match something. */
function arbitraryFlags(profile) {
  const texts = (column) =>
    [...new Set(column)].map((index) => profile.strings[index]).filter((text) => /^[ -~]{2,60}$/.test(text))
  const [names, files] = [texts(profile.functions.name), texts(profile.functions.file)]
  const pattern = fc.oneof(
    fc.constantFrom(
      'runtime',
      'main\\.',
      '^net/http',
      '(?i)JSON|sync',
      '\\.go$',
      'func\\d+',
      '[a-f]\\.\\(',
      'app',
      'nothing-has-this',
    ),
    fc.constantFrom('x', ...names, ...files).map(quoteRegexp),
    fc.constantFrom('x', ...names).map((name) => quoteRegexp(name.split('.')[0])),
  )
  const labels = Array.from({ length: Math.min(profile.samples.count, 300) }, (_, sample) =>
    labelsOf(profile, sample),
  ).flat()
  const key = fc.constantFrom('absent', ...new Set(labels.map((label) => label.key)))
  const valueOf = (label) =>
    'text' in label ? quoteRegexp(label.text) : `${label.number}${label.key === 'bytes' ? 'b' : ''}`
  const tag = fc.oneof(
    fc.constantFrom('1kb:', ':512b', 'bytes=64b:1mb', '16:', 'a,e', 'route=list,create'),
    fc.constantFrom('x', ...labels.flatMap((label) => [`${label.key}=${valueOf(label)}`, valueOf(label)])),
  )
  return fc
    .tuple(
      ...['focus', 'ignore', 'hide', 'prune_from'].map((name) => flag(name, pattern, 4)),
      ...['show', 'show_from'].map((name) => flag(name, pattern, 6)),
      ...['tagfocus', 'tagignore'].map((name) => flag(name, tag, 7)),
      ...['tagshow', 'taghide', 'tagroot', 'tagleaf'].map((name) => flag(name, key, 7)),
      ...['relative_percentages', 'noinlines', 'cum', 'mean'].map((name) => flag(name, fc.constant(true), 4)),
      sometimes(fc.constantFrom(['-functions'], ['-filefunctions'], ['-files'], ['-lines'], ['-addresses']), 2),
      flag('sample_index', fc.nat(profile.sampleTypes.length - 1), 2),
      flag('unit', fc.constantFrom('ms', 'kb', 'auto', 'seconds', 'B'), 6),
      flag('nodecount', fc.nat(40), 4),
      flag('nodefraction', fc.constantFrom(0, 0.02), 3),
      flag('edgefraction', fc.constantFrom(0, 0.05), 5),
      flag('trim_path', fc.constantFrom('/usr/local/go/src', '/src/', 'example.com'), 6),
      sometimes(fc.constant(['-symbolize=none']), 2),
    )
    .map((flags) => flags.flat())
}

const report = fc.constantFrom('-top', '-top', '-top', '-top', '-tree', '-peek=main|json|a$', '-traces', '-tags')

/** pprof leaves the order open among rows of one name, and among edges of one size and opposite signs. */
function settled(text, args) {
  const hasSharedNames = args.includes('-files') || args.some((arg) => /^-tag(root|leaf)/.test(arg))
  if (!hasSharedNames && (args[0] === '-top' || !(/-\d/.test(text) || args.some((arg) => arg.startsWith('-unit')))))
    return text
  return text
    .replace(/^( *\S+ +\S+%) +\S+%/gm, '$1')
    .split('\n')
    .sort()
    .join('\n')
}

async function expectSame(flags) {
  // Which of two rows of one name a limit keeps is chance in pprof.
  const args = flags.includes('-files')
    ? [flags[0], '-nodecount=0', ...flags.slice(1).filter((arg) => !arg.startsWith('-nodecount'))]
    : flags
  const theirs = await run(inject('pprof'), args)
  const ours = await renderedReport(parseOptions(args)).then(
    ({ output }) => output,
    (error) => error,
  )
  if (theirs.status !== 0) expect(ours.problem, theirs.stderr).toBeDefined()
  else expect(settled(String(ours), args), args.join(' ')).toBe(settled(theirs.stdout, args))
}

const check = (numRuns, ...property) =>
  fc.assert(fc.asyncProperty(...property), { ...SEEDED, numRuns: numRuns * RUNS, endOnFailure: true })

const SERVICE = ['cpu', 'heap', 'block', 'goroutine'].map((name) => recorded(name))
const SERIES = corpusProfiles().filter((path) => path.includes('heap-series'))

test.each(
  [...SERVICE, ...corpusProfiles().filter((path) => !SERIES.includes(path))].map((path) => [basename(path), path]),
)('random flags on %s', (name, path) =>
  check(name.includes('23k') ? 6 : 25, report, arbitraryFlags(load(path).profile), (kind, flags) =>
    expectSame([kind, ...flags, path]),
  ),
)

function arbitrarySources(paths) {
  const some = fc.array(fc.constantFrom(...paths), { minLength: 1, maxLength: 3 })
  return fc
    .tuple(fc.constantFrom(null, 'base', 'diff_base'), some, fc.boolean(), some)
    .map(([mode, bases, normalize, sources]) => [
      ...(mode ? bases.map((path) => `-${mode}=${path}`) : []),
      ...(mode && normalize ? ['-normalize'] : []),
      ...sources,
    ])
}

test.each([
  ...['cpu', 'heap', 'mutex'].map((name) => [name, [recorded(name), recorded(name, 'fixed')]]),
  ...(SERIES.length > 0 ? [['the heap series', SERIES]] : []),
])('random flags on merges and differences of %s', (_, paths) =>
  check(35, report, arbitraryFlags(load(paths[0]).profile), arbitrarySources(paths), (kind, flags, sources) =>
    expectSame([kind, ...flags, ...sources]),
  ),
)

test('random flags on generated profiles in different units', async () => {
  const labelled = (samples) =>
    samples.map((sample, i) => ({
      ...sample,
      labels: [{}, { route: 'list' }, { route: 'create', bytes: 2048 }, { depth: 16 }][i % 4],
    }))
  const paths = fc
    .sample(arbitrarySamples, { ...SEEDED, numRuns: 6 })
    .map((samples, i) =>
      fileWith(
        encode({ samples: labelled(samples), types: i === 0 ? [TWO_TYPES[0], 'delay/microseconds'] : TWO_TYPES }),
      ),
    )
  await check(250, report, arbitraryFlags(load(paths[1]).profile), arbitrarySources(paths), (kind, flags, sources) =>
    expectSame([kind, ...flags, ...sources]),
  )
})

test.each([[[]], [['-hide=runtime', '-tagfocus=route=list']], [[`-diff_base=${recorded('cpu', 'fixed')}`]]])(
  'pprof reads -proto back to the same table: %j',
  async (flags) => {
    const output = join(folderWith(), 'out.pb.gz')
    expect((await profdesk(['-proto', `-output=${output}`, ...flags, recorded('cpu')])).status).toBe(0)
    const rows = (text) => text.slice(text.indexOf('flat'))
    const table = ['-top', '-lines', '-nodefraction=0', '-relative_percentages']
    expect(rows(await pprof([...table, output]))).toBe(rows(await pprof([...table, ...flags, recorded('cpu')])))
  },
)

test.each(['heap', 'goroutine', 'mutex'])("-raw of %s is pprof's", async (name) => {
  expect((await profdesk(['-raw', recorded(name)])).stdout).toBe(await pprof(['-raw', recorded(name)]))
})

test("-list has pprof's lines and figures", async () => {
  const args = [
    '-list=Receipts..Put|createOrder$',
    '-alloc_space',
    '-trim_path=example.com/orders',
    `-source_path=${ORDERS_SOURCE}`,
    recorded('heap'),
  ]
  const [ours, theirs] = [(await profdesk(args)).stdout.split('\n'), (await pprof(args)).split('\n')]
  expect(ours).toEqual(expect.arrayContaining(theirs))
  expect(ours.join('\n')).toMatch(/MB +37:\tpage := make/)
})

test('-list without the source keeps the figures, and says what is missing', async () => {
  const { stdout, stderr } = await profdesk(['-list=Receipts..Put', recorded('heap')], { cwd: folderWith() })
  expect([stdout, stderr]).toEqual([expect.stringMatching(/MB +37:\n/), expect.stringContaining('-source_path')])
})

test('-svg draws the graph of -dot with no Graphviz on PATH, and names stay text', async () => {
  const file = fileWith(encode({ samples: [{ stack: ['main', 'a"]<script>&lt;\\N'], values: [5] }] }))
  expect((await profdesk(['-dot', file])).stdout).toMatch(/N2 -> N1 \[label=" 5"/)
  const { stdout } = await profdesk(['-svg', '-symbolize=none', file], { env: { PATH: '' } })
  expect(stdout).toContain('>a&quot;]&lt;script&gt;&amp;lt;\\N</text>')
  expect(stdout).not.toContain('<script')
})

test('-folded reads back to the same rows', async () => {
  const rows = async (...args) =>
    JSON.parse((await profdesk(['-top', '-json', ...args])).stdout).rows.map(({ name, flat, cum }) => [
      name.replaceAll(';', ','),
      flat,
      cum,
    ])
  expect(await rows(fileWith((await profdesk(['-folded', recorded('block')])).stdout))).toEqual(
    await rows(recorded('block')),
  )
})

test('-tree keeps the light edges into a function whose values cancel, as pprof does', async () => {
  const file = fileWith(encode({ samples: samplesOf('main;big 9000\nmain;gone 1\nbig;gone -1') }))
  const [ours, theirs] = await Promise.all([profdesk(['-tree', file]), pprof(['-tree', file])])
  expect(ours.stdout).toContain('|   gone')
  expect(ours.stdout).toBe(theirs)
})
