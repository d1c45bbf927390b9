import { readdirSync, readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { expect, inject, onTestFinished, test } from 'vitest'
import { startOrders } from '../../scripts/lib/orders'
import { ROOT } from '../../scripts/lib/root.mjs'
import { filesOf, recordedFaults } from '../support/faults'
import { corpusProfiles, fileWith, folderWith, goRoot, recorded } from '../support/files'
import { encode } from '../support/profiles'
import { pprof, profdesk } from '../support/run'

const ORDERS = join(ROOT, 'examples/orders')
async function findings(...args) {
  const { status, stdout, stderr } = await profdesk(['findings', '-json', ...args], { cwd: folderWith() })
  expect(status, stderr).toBe(0)
  return JSON.parse(stdout)
}
const textAt = ({ file, line }) =>
  readFileSync(join(ORDERS, file.replace('example.com/orders/', '')), 'utf8').split('\n')[line - 1]

test("the sample's five faults are its findings, at their lines", async () => {
  const folder = join(ROOT, 'assets/sample/captures')
  const found = await findings(
    ...readdirSync(folder).flatMap((name) => (name.startsWith('before') ? join(folder, name) : [])),
  )
  expect(found.findings.map((each) => [each.rule, textAt(each)])).toEqual([
    ['goroutine-leak', expect.stringContaining('<-')],
    ['heap-growth', expect.stringMatching(/make|append|Clone/)],
    ['regexp-compile', expect.stringContaining('regexp.MustCompile')],
    ['json-hot', expect.stringContaining('json.')],
    ['lock-contention', expect.stringMatching(/Unlock|return|\}/)],
  ])
})

test('the example service has findings as it runs today, and none once it is fixed', async () => {
  const of = async (folder) => (await findings(`-source_path=${ORDERS}`, folder)).findings
  // A finding needs about 16 samples, which is all that one second of this service gives.
  const orders = await startOrders(inject('orders'), ['-rate=600'])
  onTestFinished(() => orders.stop())
  const faulty = folderWith({
    heap: await orders.fetch('heap?gc=1&seconds=8'),
    dump: await orders.fetch('goroutine?debug=2'),
  })
  expect((await of(faulty)).map(({ rule }) => rule)).toEqual(
    expect.arrayContaining(['goroutine-leak', 'regexp-compile']),
  )
  expect((await of(dirname(recorded('cpu', 'fixed')))).filter(({ rule }) => rule !== 'large-cost')).toEqual([])
})

test('the text names the line, the evidence and what was checked, and a report has the same', async () => {
  const folder = folderWith(filesOf(recordedFaults('go1.26'), 'regexp-compile: each call', /cpu/))
  const { stdout } = await profdesk(['findings', folder])
  expect(stdout).toMatch(
    /\nOpportunities\n\n1\. A regexp is compiled.*\n.*libraries.go:\d+\n +Evidence: \d+% of CPU[^]*\nChecked \d+ of \d+ rules/,
  )
  expect((await profdesk(['report', folder])).stdout).toContain('A regexp is compiled on every call')
})

test("other projects' profiles, of which none has a fault, raise no alarm", async () => {
  const paths = corpusProfiles()
  const singles = paths.filter((path) => !path.includes('heap-series'))
  for (const path of [...singles, ...paths.slice(-1).map(dirname), join(goRoot(), 'src/cmd/compile/default.pgo')]) {
    const found = await findings(path)
    const isUnread = /no-symbols|nameless|wall/.test(basename(path))
    expect(found.overview[0].startsWith('Nothing could be measured'), path).toBe(isUnread)
    const alarms = found.findings.filter(
      ({ severity, confidence }) => severity === 'problem' && confidence !== 'possible',
    )
    expect(alarms, path).toEqual([])
  }
})

test('files of two runs are not taken for one process, and files of one say that they are taken so', async () => {
  const faults = recordedFaults('go1.26')
  const heaps = (name, wanted) => filesOf(faults, name, wanted)
  const name = 'short-lived-allocation: through a library'
  const [one] = (await findings(folderWith(heaps(name, /heap/)))).findings
  expect(one).toMatchObject({ confidence: 'likely', evidence: expect.stringMatching(/B\/s.*from one process/) })
  const [two] = (await findings(folderWith({ ...heaps('regexp-compile: fixed', /2-heap/), ...heaps(name, /3-heap/) })))
    .findings
  expect(two.evidence).toContain('since the start')
})

function heapWith(allocated, inUse, header = {}) {
  const stack = ['main.main@/x/m.go:3', 'main.a@/x/m.go:10', 'regexp.MustCompile@/go/src/regexp/regexp.go:5']
  const samples = [{ stack, values: [allocated * 1000, allocated * 2 ** 20, inUse * 1000, inUse * 2 ** 20] }]
  const types = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']
  return fileWith(encode({ samples, types, header: { periodType: 'space/bytes', period: 524288, ...header } }))
}

test.each(['diff_base', 'base'])('a difference that pprof saved with -%s is not read as a profile', async (flag) => {
  const saved = fileWith('')
  await pprof(['-proto', '-symbolize=none', `-output=${saved}`, `-${flag}=${heapWith(1000, 2)}`, heapWith(4000, 1)])
  const found = await findings(saved)
  expect(found).toMatchObject({ findings: [], warnings: [expect.stringContaining('difference of two profiles')] })
  expect(found.checked.filter(({ missing }) => missing.length === 0)).toEqual([])
})

test('a heap profile of a period does not pass for a check of live memory', async () => {
  const { checked } = await findings(heapWith(1000, 1, { duration: 10e9 }))
  const lacking = checked.filter(({ missing }) => missing[0] === 'snapshot').map(({ rule }) => rule)
  expect(lacking.sort()).toEqual([
    'hot-escape',
    'idle-buffers',
    'large-holder',
    'pooled-buffers',
    'short-lived-allocation',
  ])
  expect(checked).toContainEqual(expect.objectContaining({ rule: 'regexp-compile', missing: [] }))
})

test.each([
  [[1000, 1015, 1030, 1045], [expect.objectContaining({ rule: 'heap-growth', confidence: 'possible' })]],
  [[1000, 1002, 999, 1001], []],
])('more profiles clear a large holder only if it is steady: %j', async (sizes, expected) => {
  const files = sizes.map((size, i) => heapWith(2000 + 50 * i, size, { time: 1.7e18 + i * 60e9 }))
  const found = (await findings(...files)).findings
  expect(found.filter(({ rule }) => /holder|growth/.test(rule))).toEqual(expected)
})

test('a report calls what a heap gained over a period a change', async () => {
  const output = join(folderWith(), 'r.md')
  await profdesk(['report', `-output=${output}`, heapWith(100, 40, { duration: 30e9 })])
  expect(readFileSync(output, 'utf8').replaceAll('\\', '')).toMatch(
    /Net change in inuse_space: \*\*\+40MB[^]*Total alloc_space/,
  )
})

test('a report gives the net of a difference, and says why no rule read it', async () => {
  const output = join(folderWith(), 'r.md')
  await profdesk(['report', `-output=${output}`, heapWith(100, -40)])
  const text = readFileSync(output, 'utf8').replaceAll('\\', '')
  expect(text).toContain('Net change in inuse_space: **-40MB**. Percentages are of 40MB')
  expect(text).toMatch(/Warning.* is the difference of two profiles/)
})

test.each([
  ['is kept', [300, 315, 335], 0, 'keeps'],
  ['may have taken the place of what was there', [300, 315, 335], 300, 'may be'],
  ['is mostly garbage, and the rise is large', [300, 330, 360], 300, 'keeps'],
  ['is mostly garbage, and the rise is long', [300, 308, 315, 327, 335], 300, 'keeps'],
  ['takes the place of what was there, and the size wavers', [300, 280, 305], 300, null],
])('a rise where what a line allocates %s', async (_, sizes, freed, verb) => {
  const files = sizes.map((size, i) => heapWith(size + freed * i, size, { time: 1.7e18 + i * 60e9 }))
  const found = (await findings(...files)).findings.filter(({ severity }) => severity === 'problem')
  expect(found).toMatchObject(verb ? [{ rule: 'heap-growth', title: `Memory in use ${verb} growing` }] : [])
})
