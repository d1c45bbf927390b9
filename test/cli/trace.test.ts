import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { placeOfFrame, StackReader } from '../../src/core/profile/model'
import { groupFigures } from '../../src/core/trace/groups'
import { wholeOf } from '../../src/core/trace/model'
import { meanAndPeak } from '../../src/core/trace/overview'
import { profileOfTrace } from '../../src/core/trace/profiles'
import { WAIT_NAMES } from '../../src/core/trace/waits'
import { readContent } from '../../src/main/files/content'
import { startBackend } from '../support/backend'
import { fileWith, folderWith, goRoot, recorded, TOOLCHAINS } from '../support/files'
import { profdesk } from '../support/run'
import { goTestTraces, guiltyLine, readTrace, traceOf } from '../support/traces'

const WITHOUT_GO = { env: { PROFDESK_GO: '/none' } }

/** Each stack with its addresses, and its count and time. */
function samplesIn(profile) {
  const reader = new StackReader(profile)
  return Array.from({ length: profile.samples.count }, (_, sample) => {
    const places = Array.from(reader.frames.subarray(0, reader.read(sample)), (frame) => placeOfFrame(profile, frame))
    const { stack, stackStart, stackEnd, values } = profile.samples
    const addresses = Array.from(
      stack.subarray(stackStart[sample], stackEnd[sample]),
      (at) => profile.locations.address[at],
    )
    // Go gives an empty stack as no frame or as one of nothing, whichever it saw last.
    if (!addresses[0]) return `${values.map((column) => column[sample])}`
    return `${addresses} ${JSON.stringify(places.at(-1))} ${values.map((column) => column[sample])}`
  }).sort()
}

function expectGosProfiles(path, toolchain = 'local') {
  const options = { env: { ...process.env, GOTOOLCHAIN: toolchain }, maxBuffer: 1 << 28 }
  const tool = String(execFileSync('go', ['tool', '-n', 'trace'], options)).trim()
  const trace = readTrace(readFileSync(path), 1000)
  expect(trace.warnings).toEqual([])
  for (const profile of WAIT_NAMES) {
    const gos = readContent(execFileSync(tool, [`-pprof=${profile}`, path], options)).profile
    expect(samplesIn(profileOfTrace(trace, { profile })), profile).toEqual(samplesIn(gos))
  }
}

const json = async (args) => JSON.parse((await profdesk(args, WITHOUT_GO)).stdout)

let annotated
beforeAll(() => void (annotated = traceOf('annotated')))

// The program needs Go 1.23.
test.each(TOOLCHAINS.filter((name) => !name.startsWith('go1.19')))(
  'the four waits equal Go’s to the nanosecond, with Go %s',
  (toolchain) => expectGosProfiles(toolchain === 'local' ? annotated : traceOf('annotated', toolchain), toolchain),
  400_000,
)

test.each(goTestTraces())('and on Go’s test trace $name', ({ bytes, isValid }) => {
  if (!isValid) expect(() => readTrace(bytes)).toThrow('cut short or damaged')
  // Go makes no profile of a trace that has no goroutine.
  else if (readTrace(bytes).goroutines.length > 0) expectGosProfiles(fileWith(bytes))
  else expect(readTrace(bytes).warnings).toEqual([])
})

test('tasks, regions and requests are counted, and every moment of them has one state', async () => {
  const { groups, cpuSamples } = await json(['trace', '-json', annotated])
  const [task, region] = ['task order', 'region price'].map((wanted) => groups.find(({ key }) => key === wanted))
  expect(task.count).toBeGreaterThan(50)
  expect(region.count).toBe(task.count)
  expect(region.histogram.reduce((sum, { count }) => sum + count, 0)).toBe(region.count)
  expect(region.nanos.sleep).toBeGreaterThan(region.count * 0.9e6)
  expect(groups.map(({ key }) => key)).toContain('request net/http.(*conn).serve')
  expect((await json(['-top', '-json', '-wait=cpu', annotated])).total).toBe(cpuSamples * 1e7)

  const trace = readTrace(readFileSync(annotated))
  const { nanos } = groupFigures(trace, wholeOf(trace)).find(({ key }) => key === 'task order')
  const lengths = trace.tasks.get('order').reduce((sum, { start, end }) => sum + end - start, 0)
  expect(Object.values(nanos).reduce((a, b) => a + b)).toBe(lengths)
})

test('a wait that is still open counts, and is marked', async () => {
  const { groups, durationNanos } = await json(['trace', '-json', annotated])
  const idle = groups.find(({ key }) => key === 'goroutine main.record')
  expect([idle.open, idle.openNanos / durationNanos, idle.nanos.channels / durationNanos]).toEqual([
    1,
    expect.closeTo(1, 1),
    expect.closeTo(1, 1),
  ])
})

test('two ranges add up to the whole', async () => {
  const totals = []
  for (const during of [',', ',500ms', '0.5s,'])
    totals.push((await json(['-top', '-json', '-wait=sync', `-during=${during}`, annotated])).total)
  expect(totals[1] + totals[2]).toBe(totals[0])
  expect(totals[1]).toBeGreaterThan(0)
  expect((await json(['trace', '-json', '-during=100ms,200ms', annotated])).range).toEqual({ start: 1e8, end: 2e8 })
  expect((await profdesk(['trace', '-during=1h,2h', annotated])).stderr).toMatch(
    /has nothing of this trace.*\n.*between 0 and/,
  )
})

test('a level’s mean and peak are those of its changes', () => {
  const level = {
    times: Float64Array.from({ length: 2000 }, (_, i) => i * 10),
    values: Int32Array.from({ length: 2000 }, (_, i) => i % 7),
  }
  const during = Array.from({ length: 15_000 }, (_, i) => level.values[Math.floor((i + 1234) / 10)])
  expect(meanAndPeak(level, { start: 1234, end: 16_234 })).toEqual({
    mean: during.reduce((a, b) => a + b) / 15_000,
    peak: 6,
  })
})

test('a cut trace gives its whole generations and says so', () => {
  const bytes = readFileSync(annotated)
  const [whole, cut] = [bytes, bytes.subarray(0, bytes.length - 999)].map((each) => readTrace(each))
  expect(cut.warnings).toEqual([expect.stringContaining('cut short or damaged. These are its first 1')])
  const before = { start: 0, end: cut.durationNanos }
  const sleepIn = (trace) => groupFigures(trace, before).find(({ key }) => key === 'region price').nanos.sleep
  expect(sleepIn(cut)).toBe(sleepIn(whole))
  expect(() => readTrace(bytes.subarray(0, 5000))).toThrow('cut short')
})

const packed = (program, bytes = readFileSync(annotated)) => execFileSync(program, ['-c'], { input: bytes })
const groupsOf = async (path) => (await json(['trace', '-json', path])).groups

test.each(['gzip', 'zstd', 'xz'])('a trace in %s has the same figures', async (program) => {
  expect(await groupsOf(fileWith(packed(program)))).toEqual(await groupsOf(annotated))
})

test('a compressed trace that is cut short says so, also after it has been in a bundle', async () => {
  for (const program of ['gzip', 'zstd']) {
    const bytes = readFileSync(annotated)
    const cut = fileWith(
      Buffer.concat([bytes.subarray(0, -999), bytes.subarray(-999)].map((part) => packed(program, part))).subarray(
        0,
        -99,
      ),
    )
    const { open, send } = startBackend()
    await open(cut)
    const body = JSON.stringify({
      format: 'zip',
      choices: { source: false, notes: true, labels: true, logs: true, commandLines: true },
    })
    const response = await send('/incidents/scratch/export', { method: 'POST', body })
    const bundle = fileWith(Buffer.from(await response.arrayBuffer()))
    for (const path of [cut, bundle])
      expect((await json(['trace', '-json', path])).warnings.join(' ')).toMatch(/cut short.*These are its first 1/)
  }
})

test('the latest trace of an archive is read, and one from a pipe', async () => {
  const other = traceOf('syscall')
  const folder = folderWith({
    'trace-2026-01-02T10-00-00Z.out': readFileSync(other),
    'trace-2026-01-02T11-00-00Z.out': packed('zstd'),
    'heap.pprof': readFileSync(recorded('heap')),
  })
  const archive = fileWith(execFileSync('tar', ['-cz', '-C', folder, '.']))
  const [groups, rows] = [await groupsOf(annotated), (await json(['-top', '-json', '-wait=sync', annotated])).rows]
  expect(await groupsOf(archive)).toEqual(groups)
  const { stdout, stderr } = await profdesk(['-top', '-json', '-wait=sync', archive])
  expect([JSON.parse(stdout).rows, stderr]).toEqual([rows, expect.stringMatching(/latest of 2 traces: .*T11/)])
  expect(JSON.parse((await profdesk(['trace', '-json', '-'], { input: packed('gzip') })).stdout).groups).toEqual(groups)
  expect(await profdesk(['trace', folderWith({ heap: readFileSync(recorded('heap')) })])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('has no execution trace'),
  })
})

test('Go is given a compressed trace of an older format unpacked', async () => {
  const old = join(goRoot(), 'src/internal/trace/internal/tracev1/testdata/http_1_21_good')
  const top = async (path) => JSON.parse((await profdesk(['-top', '-json', '-wait=net', path])).stdout).rows
  expect(await top(fileWith(packed('gzip', readFileSync(old))))).toEqual(await top(old))
})

test('one goroutine that the others wait for is named with its line', async () => {
  const { findings } = await json(['findings', '-json', traceOf('bottleneck')])
  expect(findings).toContainEqual(expect.objectContaining({ rule: 'trace-bottleneck', line: guiltyLine('bottleneck') }))
})

test.each([
  ['processors', 'trace-processors'],
  ['syscall', 'trace-syscall'],
])('a trace of %s gives %s', async (reason, rule) => {
  const { findings } = await json(['trace', '-json', traceOf(reason)])
  expect(findings).toContainEqual(expect.objectContaining({ rule, severity: 'problem', line: guiltyLine(reason) }))
})
