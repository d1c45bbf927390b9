// Queues whose requests come and go, on the dumps of a real server: those that are served, and those that never are.
import { execFile, execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { beforeAll, expect, test } from 'vitest'
import { ROOT } from '../../scripts/lib/root.mjs'
import { fileWith, folderWith } from '../support/files'
import { profdesk } from '../support/run'

const SOURCE = join(ROOT, 'test/programs/queues')
const WITH_SOURCE = `-source_path=${SOURCE}`
let binary
beforeAll(() => {
  binary = join(folderWith(), 'queues.exe')
  execFileSync('go', ['build', '-trimpath', '-buildvcs=false', '-o', binary, '.'], { cwd: SOURCE })
})

async function dumpsOf(scenario) {
  const folder = folderWith()
  await promisify(execFile)(binary, [scenario, folder])
  return [1, 2, 3].map((round) => join(folder, `round${round}`))
}
const ask = async (command, ...args) =>
  JSON.parse((await profdesk([command, '-json', ...args], { cwd: folderWith() })).stdout)
const blamedLine = (scenario) =>
  readFileSync(join(SOURCE, 'handlers.go'), 'utf8')
    .split('\n')
    .findIndex((line) => line.endsWith(`// blames: ${scenario}`)) + 1

test('lost slots are a doubt with no source, and a problem with it, though every client gives up', async () => {
  const dumps = await dumpsOf('lost-slots')
  const [bare, read] = [await ask('findings', ...dumps), await ask('findings', WITH_SOURCE, ...dumps)]
  expect([bare.findings, bare.overview[0]]).toEqual([[], expect.stringMatching(/^Cannot tell.*clients give up/)])
  expect(read.findings).toMatchObject([{ rule: 'stuck-wait', line: blamedLine('lost-slots'), confidence: 'possible' }])
})

test('the same queue is no problem while its slots are given back', async () => {
  const dumps = await dumpsOf('busy-slots')
  for (const flags of [[], [WITH_SOURCE]])
    expect((await ask('findings', ...flags, ...dumps)).overview).toContain('The captures show no problem.')
})

test('transactions that ask for a second connection are named at that call, and are likely once they stay', async () => {
  const dumps = await dumpsOf('nested-pool')
  const again = fileWith(`${readFileSync(dumps[0], 'utf8')}\n`)
  const [passing, staying] = [await ask('findings', ...dumps), await ask('findings', dumps[0], again)]
  const title = expect.stringContaining('second connection')
  expect(passing.findings).toMatchObject([{ title, line: blamedLine('nested-pool'), confidence: 'possible' }])
  expect(staying.findings).toMatchObject([{ title, confidence: 'likely' }])
  expect(JSON.stringify(passing.findings)).not.toMatch(/holds a lock|semaphore/)
})

test('transactions that stay open while no query runs are likely lost, and the line that begins one is named', async () => {
  const dumps = await dumpsOf('lost-pool')
  expect((await ask('findings', ...dumps)).findings).toMatchObject([
    { line: blamedLine('lost-pool'), confidence: 'likely', evidence: expect.stringContaining('The same transactions') },
  ])
  expect((await ask('findings', dumps[0])).findings).toMatchObject([{ confidence: 'possible' }])
})

test('a pool that is only busy is not called nested, nor a lock', async () => {
  const { findings } = await ask('findings', ...(await dumpsOf('busy-pool')))
  expect(findings).toMatchObject([
    { confidence: 'possible', advice: expect.stringMatching(/^See why this call takes/) },
  ])
  expect(JSON.stringify(findings)).not.toMatch(/second connection|restart|run again/)
})

test('a lock whose waiters have got it is called busy, and no restart is advised', async () => {
  const dumps = await dumpsOf('busy-lock')
  const reasonsIn = async (...files) => (await ask('goroutines', ...files)).groups.flatMap(({ reasons }) => reasons)
  expect((await reasonsIn(...dumps)).join(' ')).toContain('more likely busy than lost')
  expect((await reasonsIn(dumps[0])).join(' ')).not.toContain('more likely busy than lost')
  expect((await reasonsIn(...dumps)).join(' ')).toContain('59 goroutines may wait behind')
  expect((await reasonsIn(WITH_SOURCE, ...dumps)).join(' ')).toContain('59 goroutines wait behind')
  expect(JSON.stringify((await ask('findings', ...dumps)).findings)).not.toContain('restart')
})
