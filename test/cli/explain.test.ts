import { execFileSync } from 'node:child_process'
import { appendFileSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { copyOf, ESCAPES, marked, recordedBuild } from '../support/builds'
import { fileWith, folderWith, recorded } from '../support/files'
import { encode, samplesOf } from '../support/profiles'
import { pprof, profdesk, run } from '../support/run'
import { filesUnder } from '../support/services'

const CAUSES = {
  returned: 'returned',
  method: 'interface-method',
  argument: 'interface-value',
  boxed: 'interface-value',
  dynamic: 'function-value',
  captured: 'closure',
  started: 'closure',
  closure: 'stored',
  global: 'stored',
  field: 'stored',
  map: 'stored',
  sent: 'sent',
  large: 'large',
  self: 'self',
  callee: 'stored',
  inlined: 'stored',
  generic: 'stored',
  loop: 'outlives',
}
const OPERATIONS = { append: 'append', growth: 'map-growth', concatenation: 'concatenation' }

const placeOf = ({ file, line }) => `${basename(file)}:${line}`
const lineAt = ({ lines }, site) => lines.find((line) => placeOf(line) === marked(`site: ${site}`))
async function explain(args, options = {}) {
  const { status, stdout, stderr } = await profdesk(['explain', '-json', '-nodecount=0', ...args], options)
  expect(status, stderr).toBe(0)
  return JSON.parse(stdout)
}
function profileOf(folder, flags = []) {
  const path = join(folderWith(), 'heap')
  execFileSync('go', ['run', ...flags, '.', path], { cwd: folder })
  return path
}

let profile
beforeAll(() => void (profile = profileOf(ESCAPES, ['-trimpath'])))

const fromFixture = (release, log) => () => {
  const fixture = recordedBuild(release)
  return explain([`-C=${ESCAPES}`, `-f=${fileWith(fixture[log])}`, fileWith(Buffer.from(fixture.profile, 'base64'))])
}

describe.each([
  ['the installed Go', () => explain([`-C=${copyOf(ESCAPES)}`, profile])],
  ...['go1.19', 'go1.27'].flatMap((release) =>
    ['ownLog', 'savedLog'].map((log) => [`${release}, ${log}`, fromFixture(release, log)]),
  ),
])('with %s', (_, ask) => {
  let explained
  beforeAll(async () => void (explained = await ask()))

  test.each(Object.entries(CAUSES))('%s is explained at its line as %s', (site, cause) => {
    const { escapes } = lineAt(explained, site)
    expect(escapes.map((escape) => [escape.cause, placeOf(escape.flow.find(({ isDecisive }) => isDecisive))])).toEqual([
      [cause, marked(`reason: ${site}`)],
    ])
    expect(escapes[0].remedy).not.toBe('')
  })

  test.each(Object.entries(OPERATIONS))('%s allocates with no escape, as %s', (site, cause) => {
    expect(lineAt(explained, site)).toMatchObject({ escapes: [], operations: [{ cause }] })
  })

  // From Go 1.25, the compiler says that this does not escape, and yet it allocates.
  test('a size that is not known is named', () => {
    const { escapes, operations } = lineAt(explained, 'size')
    expect([...escapes, ...operations].map(({ cause }) => cause)).toEqual(['size'])
  })

  test('the sentence comes first, and nothing is amiss', () => {
    expect(lineAt(explained, 'method').escapes[0].sentence).toBe(
      'buf is passed to w.Write, an interface method, so the compiler must assume that it is kept.',
    )
    expect(explained.warnings).toEqual([])
  })
})

test.each(['alloc_space', 'alloc_objects'])("lines are ranked by pprof's flat %s", async (type) => {
  const { lines } = await explain([`-C=${ESCAPES}`, `-sample_index=${type}`, profile])
  const table = await pprof(['-top', '-lines', '-nodefraction=0', '-unit=B', `-sample_index=${type}`, profile])
  const rows = Array.from(
    table.matchAll(/^ *([1-9]\d*)B? .* (\S+\.go:\d+)/gm),
    ([, value, place]) => `${value} ${place}`,
  )
  expect(lines.map(({ value, file, line }) => `${value} ${file}:${line}`).sort()).toEqual(rows.sort())
  expect(lines.map(({ value }) => value)).toEqual(lines.map(({ value }) => value).sort((a, b) => b - a))
})

test("a flow goes on into the standard library, and a library's line names the caller", async () => {
  const explained = await explain([`-C=${ESCAPES}`, profile])
  expect(lineAt(explained, 'argument').escapes[0].flow.at(-1)).toMatchObject({ file: 'fmt/print.go', why: 'assign' })
  expect(placeOf(explained.lines.find((line) => line.function === 'strings.genSplit').caller)).toBe(
    marked('site: library'),
  )
  const mine = await explain([`-C=${ESCAPES}`, '-my_code', profile])
  expect(lineAt(mine, 'library').operations).toMatchObject([
    { sentence: expect.stringContaining('inside strings.Split') },
  ])
})

test('nothing is written into the checkout, and paths hold when the same build is replayed from another folder', async () => {
  const checkout = copyOf(ESCAPES)
  const state = () => filesUnder(checkout).map((path) => [path, statSync(path).mtimeMs])
  const before = state()
  const decisions = async (folder, pattern) =>
    (await profdesk(['explain', `-C=${folder}`, pattern], { env: { GOFLAGS: '-mod=mod' } })).stdout
  const [fromRoot, fromInside] = [await decisions(checkout, './store'), await decisions(join(checkout, 'store'), '.')]
  expect(fromRoot).toContain(`example.com/escapes/store/${marked('site: inlined')}: &Item{} is returned`)
  expect([fromInside, state()]).toEqual([fromRoot, before])
})

test('a checkout of another revision is said to be one, and its reasons are left out', async () => {
  const checkout = copyOf(ESCAPES)
  writeFileSync(join(checkout, 'causes.go'), `// One\n// line\n// more.\n${readFileSync(join(checkout, 'causes.go'))}`)
  const explained = await explain([`-C=${checkout}`, profile])
  expect(explained.warnings).toEqual([expect.stringContaining('The checkout does not match the profile')])
  expect(
    explained.lines.filter(
      ({ file, escapes, operations }) => file.endsWith('causes.go') && escapes.length + operations.length > 0,
    ),
  ).toEqual([])
})

test('build tags, GOOS, GOARCH and a workspace decide what is compiled', async () => {
  const escaping = (name) =>
    `package a\n\nimport "b.dev/b"\n\nfunc ${name}() {\n\tvar ${name}Value int\n\tb.Keep(&${name}Value)\n}\n`
  const cwd = folderWith({
    'go.work': 'go 1.21\n\nuse (\n\t./a\n\t./b\n)\n',
    'a/go.mod': 'module a.dev/a\n\ngo 1.21\n',
    'a/plain.go': escaping('plain'),
    'a/tagged.go': `//go:build special\n\n${escaping('tagged')}`,
    'a/x_plan9_arm.go': escaping('plan9'),
    'b/go.mod': 'module b.dev/b\n\ngo 1.21\n',
    'b/b.go': 'package b\n\nvar kept *int\n\n//go:noinline\nfunc Keep(p *int) { kept = p }\n',
  })
  const escapes = async (flags, env) =>
    (await profdesk(['explain', ...flags, './a', './b'], { cwd, env })).stdout.match(
      /\w+(?=Value is passed to b.Keep, where it is stored in kept)/g,
    )
  expect(await escapes([])).toEqual(['plain'])
  expect(await escapes(['-tags=special'], { GOOS: 'plan9', GOARCH: 'arm' })).toEqual(['plain', 'tagged', 'plan9'])
})

test('with no profile, calls that are not inlined have their cost and budget, and bounds checks show', async () => {
  const { stdout } = await profdesk(['explain', `-C=${ESCAPES}`, './...'])
  const at = `example.com/escapes/${marked('bounds check')}`
  expect(stdout).toContain(`${at}: An index is checked against its bounds.`)
  expect(stdout).toMatch(new RegExp(`${at}: tangled is not inlined: its cost is \\d+, and the budget is 80`))
  expect(stdout).toContain(`${marked('reason: inlined')}: store.NewItem is inlined.`)
})

test('a plain -m log says what escapes, and what it lacks', async () => {
  const { stderr: log } = await run('go', ['build', '-o', '/dev/null', '-gcflags=-m', './...'], { cwd: ESCAPES })
  const explained = await explain([`-C=${folderWith()}`, `-f=${fileWith(log)}`, profile])
  expect(lineAt(explained, 'returned').escapes).toMatchObject([{ what: 'p', cause: 'unknown', flow: [] }])
  expect(explained.warnings).toEqual([expect.stringContaining('not made with -m=2')])
})

test.each([
  ['a CPU profile', () => [`-C=${ESCAPES}`, recorded('cpu')], /measures cpu, not memory/],
  [
    'a profile with none of the user’s lines',
    () => [`-C=${ESCAPES}`, fileWith(encode({ samples: samplesOf('runtime.malg 8'), types: ['alloc_space/bytes'] }))],
    /no lines from your own code/,
  ],
  ['no checkout', () => [`-C=${folderWith()}`, profile], /None of the profile’s own code was found/],
  [
    'a log of another program',
    () => [`-f=${fileWith(recordedBuild('go1.27').savedLog)}`, recorded('heap')],
    /none of the profiled program’s own files/,
  ],
  [
    'a build that fails',
    () => {
      const checkout = copyOf(ESCAPES)
      appendFileSync(join(checkout, 'main.go'), 'var broken = missing\n')
      return [`-C=${checkout}`, profile]
    },
    /The build failed[^]*main.go:\d+:\d+: undefined: missing\n$/,
  ],
])('%s is named as the problem', async (_, args, message) => {
  expect(await profdesk(['explain', ...args()])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  })
})

test.each([
  [
    'saved by PowerShell',
    (log) => Buffer.from(`\ufeff${log.replaceAll('←', 'ΓåÉ').replaceAll('\n', '\r\n')}`, 'utf16le'),
  ],
  ['from a CI job', (log) => log.replace(/^/gm, 'build\tCompile\t2026-03-01T10:15:00.1234567Z ')],
  ['made on Windows', (log) => log.replace(/(\.|store)\/(?=[\w/]+\.go)/g, '$1\\')],
])('a log %s reads as the plain one', async (_, change) => {
  const { savedLog } = recordedBuild('go1.27')
  expect(await explain([`-f=${fileWith(change(savedLog))}`])).toEqual(await explain([`-f=${fileWith(savedLog)}`]))
})

test("a benchmark's profile is explained, in closures, loop bodies and look-alikes too", async () => {
  const text = `package x
import ("fmt"; "io"; "iter"; "slices")
type T struct{ n, m int }
type List[E any] struct{ head *E }
var sink any
func New(n int) *T { return &T{n, n} } // stored
func (l *List[E]) Push() { l.head = new(E) } // stored
//go:noinline
func seq(n int) iter.Seq[int] { return func(yield func(int) bool) { yield(n) } }
//go:noinline
func All(n int, word string, b []byte, words []string, m map[int]*T) {
	for v := range slices.Values([]int{n}) {
		sink = &T{v, v} // stored
		sink = new([9]int) // stored
	}
	get := func() *T {
		return &T{n, n} // stored
	}
	sink = get()
	sink = n + 1000 // interface-value
	words[0] = word + word // concatenation
	m[n] = &T{n, n} // stored map-growth
	fmt.Fprint(io.Discard, string(b)) // interface-value interface-value
	for range seq(n) { // iterator
	}
}
`
  const folder = folderWith({
    'go.mod': 'module x.dev/x\n\ngo 1.23\n',
    'x.go': text,
    'x_test.go': `package x
import "testing"
var list List[T]
func BenchmarkAll(b *testing.B) {
	words, m := []string{""}, map[int]*T{}
	for i := 0; i < b.N; i++ {
		sink = New(i)
		list.Push()
		All(i, "a word that is long enough", make([]byte, 64), words, m)
	}
}`,
  })
  const path = join(folderWith(), 'heap')
  const flags = ['-bench=.', '-benchtime=200x', '-memprofilerate=1', `-memprofile=${path}`, `-o=${path}.test`]
  execFileSync('go', ['test', ...flags], { cwd: folder })
  const { lines, warnings } = await explain([`-C=${folder}`, path])
  const expected = text
    .split('\n')
    .flatMap((line, i) => (/ \/\/ /.test(line) ? `${i + 1} ${line.split(' // ')[1]}` : []))
  const causesAt = (line) =>
    lines
      .filter((each) => placeOf(each) === `x.go:${line}`)
      .flatMap(({ escapes, operations }) => [...escapes, ...operations].map(({ cause }) => cause))
  expect(expected.map((each) => `${parseInt(each)} ${causesAt(parseInt(each)).join(' ')}`)).toEqual(expected)
  const sentences = lines.flatMap(({ file, escapes }) =>
    file.endsWith('x.go') ? escapes.map(({ sentence }) => sentence) : [],
  )
  expect(sentences.filter((each) => /#|autotmp|go\.shape|\bx\.l\b/.test(each))).toEqual([])
  expect(warnings).toEqual([])
})
