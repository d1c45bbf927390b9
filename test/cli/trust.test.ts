// What a profile or a name says must never be obeyed.
import { chmodSync, existsSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { expect, test } from 'vitest'
import { shellWord } from '../../src/core/text/strings'
import { findGo } from '../../src/main/toolchain/go-env'
import { resultsOf } from '../support/benchmarks'
import { goroutineText } from '../support/dumps'
import { fileWith, folderWith, recorded } from '../support/files'
import { encode } from '../support/profiles'
import { profdesk, run } from '../support/run'

const ESCAPES = 'x\x1b]0;title\x07\x9b2J\u202e'
const hostile = () =>
  fileWith(
    encode({
      binary: `/bin/${ESCAPES}`,
      types: [`type${ESCAPES}/unit${ESCAPES}`],
      header: { comment: ESCAPES },
      samples: [
        {
          stack: [`main.a${ESCAPES}@/${ESCAPES}.go:1`, `main.b${ESCAPES}@/b.go:2`],
          values: [5],
          labels: { [ESCAPES]: ESCAPES },
        },
      ],
    }),
  )

test.each([
  ...['-top', '-tree', '-peek=.', '-list=.', '-traces', '-tags', '-raw', '-dot', '-svg', '-folded'].map((flag) => [
    flag,
    () => [flag, '-lines', hostile()],
  ]),
  ['-json', () => ['-traces', '-json', hostile()]],
  ['compare', () => ['compare', '-json', hostile(), hostile()]],
  [
    'goroutines',
    () => [
      'goroutines',
      fileWith(goroutineText('1 [chan send (nil chan) labels:{"k": "\\x1b[2J"}]').replace('fetch', 'fetch\x9b2J')),
    ],
  ],
  ['bench', () => ['bench', fileWith(`cpu: a\x9b2J\n${resultsOf(1, { name: 'A\x9b2J' })}`)]],
  ['a refusal', () => ['-top', fileWith(`Unknown${' '.repeat(600)}\n`, ESCAPES)]],
])('%s spells out terminal escapes', async (_, args) => {
  const { stdout, stderr } = await profdesk(args())
  expect(stdout + stderr).toMatch(/\\u00(1b|9b)/)
  expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n\t]|\u202e/u)
})

test('a word in a printed command is one word to a shell, and runs nothing', async () => {
  const words = ['a b', '$(touch x)', '`touch x`', "it's; touch x", '*', '~', '']
  const { stdout } = await run('bash', ['-c', `printf '%s\\n' ${words.map(shellWord).join(' ')}`], {
    cwd: folderWith(),
  })
  expect(stdout).toBe(`${words.join('\n')}\n`)
})

/** The real `go`, behind a script that notes each call. */
function watchedGo() {
  const folder = folderWith({
    calls: '',
    go: `#!/bin/sh\necho "$GOTOOLCHAIN $*" >> "$(dirname "$0")/calls"\nexec "${findGo()}" "$@"\n`,
  })
  chmodSync(join(folder, 'go'), 0o755)
  return {
    env: { PATH: folder + delimiter + process.env.PATH, GOTOOLCHAIN: 'auto' },
    calls: () => readFileSync(join(folder, 'calls'), 'utf8').trim().split('\n'),
  }
}

const moduleWith = (files = {}) =>
  folderWith({ 'go.mod': 'module example.com/m\n\ngo 1.19\n', 'a.go': 'package m\n', ...files })

test('unasked, go is only asked where its folders are', async () => {
  const { env, calls } = watchedGo()
  for (const args of [['-list=Put'], ['findings'], ['report', '-output=a.md']])
    expect((await profdesk([...args, recorded('heap')], { env, cwd: moduleWith() })).status).toBe(0)
  expect(new Set(calls())).toEqual(new Set(['local env -json GOROOT GOMODCACHE']))
})

test('a module that wants a newer Go downloads none', async () => {
  const { env, calls } = watchedGo()
  const cwd = moduleWith({ 'go.mod': 'module example.com/m\n\ngo 1.999\n' })
  expect((await profdesk(['check'], { env: { ...env, GOPROXY: 'off' }, cwd })).stderr).toContain(
    'downloads no toolchain',
  )
  expect(calls().filter((call) => !call.startsWith('local '))).toEqual([])
})

test.each(['-toolexec=touch ran', '-C=/', '. ; touch ran', '$(touch ran)'])(
  'the package %s is only a name',
  async (name) => {
    const cwd = moduleWith()
    const { status, stderr } = await profdesk(['check', '--', name, '.'], { cwd })
    expect([status, existsSync(join(cwd, 'ran'))]).toEqual([2, false])
    expect(stderr).toMatch(
      /malformed import path|invalid import path|invalid package|directory not found|no Go files|is not in std/,
    )
  },
)

test('a file whose name looks like a flag opens after --, or as ./', async () => {
  const cwd = folderWith({ '-output=x': readFileSync(recorded('heap')) })
  for (const words of [['--', '-output=x'], ['./-output=x']])
    expect((await profdesk(['-top', ...words], { cwd })).stdout).toContain('cache.(*Receipts).Put')
  expect(existsSync(join(cwd, 'x'))).toBe(false)
})
