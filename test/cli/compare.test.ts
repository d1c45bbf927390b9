import { mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from '../../scripts/lib/root.mjs'
import { fileWith, folderWith, recorded } from '../support/files'
import { pprof, profdesk, run } from '../support/run'

const [fixed, faulty] = [recorded('heap', 'fixed'), recorded('heap')]

test('a real regression is printed, and fails the threshold', async () => {
  const { status, stdout, stderr } = await profdesk([
    'compare',
    '-alloc_space',
    '-my_code',
    '-fail_above=10',
    fixed,
    faulty,
  ])
  expect(status).toBe(1)
  expect(stdout).toMatch(/^Allocated memory rose .*\nBy value/)
  expect(stdout).toMatch(/ new \* {2}example.com\/orders\/api.prettify\n/)
  expect(stderr).toContain('significant regression')
  expect((await profdesk(['compare', '-fail_above=0', faulty, faulty])).status).toBe(0)
  expect((await profdesk(['compare', '-alloc_space', '-focus=prettify', '-fail_above=0', faulty, fixed])).status).toBe(
    0,
  )
})

test("-json has the design's shape, and pprof's values on each side", async () => {
  const { by, rows } = JSON.parse((await profdesk(['compare', '-json', fixed, faulty])).stdout)
  const flat = async (path) =>
    Number(/(\d+)B .*\.Put$/m.exec((await pprof(['-top', '-unit=B', path])).replace(/(\d+B) .* (\S+)$/gm, '$1 $2'))[1])
  const change = { base: await flat(fixed), value: await flat(faulty) }
  expect([by, rows.find(({ name }) => name.endsWith('.Put'))]).toMatchObject([
    'value',
    { ...change, significant: expect.toBeOneOf([true, false, null]), cum: change },
  ])
})

test('a folder is repeated runs; one pair that cannot tell passes, with a warning', async () => {
  const runs = (...counts) =>
    folderWith(Object.fromEntries(counts.map((count, i) => [`run${i}`, `main;work ${count}\nmain;idle 5`])))
  const [base, next] = [runs(100, 102, 99), runs(131, 128, 130)]
  expect((await profdesk(['compare', '-fail_above=20', base, next])).status).toBe(1)
  expect((await profdesk(['compare', '-fail_above=35', base, next])).status).toBe(0)
  expect(await profdesk(['compare', '-fail_above=20', join(base, 'run0'), join(next, 'run0')])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('cannot distinguish'),
  })
})

test.each([
  [[faulty], /two sources/],
  [[recorded('cpu'), faulty], /measure different things/],
  [['-by=speed', fixed, faulty], /-by takes/],
  [['-ops=0,5', fixed, faulty], /count above 0/],
  [['-nodefraction=0', fixed, faulty], /does not apply/],
  [[fileWith(''), faulty], /empty/],
])('compare refuses %j', async (args, cause) => {
  expect(await profdesk(['compare', ...args])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(cause),
  })
})

test("the library's documented example runs and type-checks in another project, with no Electron or React", async () => {
  const example = /```js\n([^]*?)```/.exec(readFileSync(join(ROOT, 'docs/library.md'), 'utf8'))[1]
  const project = folderWith({
    'example.mjs': example,
    'typed.mts': example,
    'before.pb.gz': readFileSync(faulty),
    'after.pb.gz': readFileSync(fixed),
  })
  mkdirSync(join(project, 'node_modules'))
  symlinkSync(ROOT, join(project, 'node_modules/profdesk'))
  expect(await run(process.execPath, ['example.mjs'], { cwd: project })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Allocated memory fell'),
    stderr: '',
  })

  const flags = [
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
    '--types',
    'node',
  ]
  expect(
    await run(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, 'typed.mts'], {
      cwd: project,
    }),
  ).toMatchObject({ status: 0, stdout: '' })
  const { stdout } = await run(
    process.execPath,
    ['-p', 'JSON.stringify([Object.keys(require("profdesk")), Object.keys(require.cache).length])'],
    { cwd: project },
  )
  expect(JSON.parse(stdout)).toEqual([['compare', 'readProfile', 'readSource', 'top'], 1])
  expect(readFileSync(join(ROOT, 'dist/index.cjs'), 'utf8')).not.toMatch(
    /require\("electron"\)|react\.element|react\.transitional/,
  )
})

test('the library gives the rows of the command line, with the same options', async () => {
  const { readProfile, top } = await import('../../src/library/index')
  const [base, next] = [fixed, faulty].map((path) => readProfile(readFileSync(path)))
  const { stdout } = await profdesk([
    '-top',
    '-json',
    '-lines',
    '-hide=runtime',
    '-sample_index=1',
    `-diff_base=${fixed}`,
    faulty,
  ])
  expect(top(next, { granularity: 'lines', hide: 'runtime', sampleIndex: 1, diffBase: base })).toEqual(
    JSON.parse(stdout),
  )
})

test('a gate whose filter matches nothing does not pass', async () => {
  const { status, stderr } = await profdesk([
    'compare',
    '-focus=renamed',
    '-fail_above=5',
    recorded('cpu'),
    recorded('cpu'),
  ])
  expect([status, stderr]).toEqual([2, expect.stringContaining('The filters leave no samples')])
})
