import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { readAssembly } from '../../src/core/compiler/check/assembly'
import { checkCompiled, findDirectives } from '../../src/core/compiler/check/dialects'
import { goFileOf } from '../../src/core/compiler/check/directive'
import { checkLem } from '../../src/core/compiler/check/lem'
import { EscapeFinder } from '../../src/core/compiler/check/reach'
import { messagesIn, OWN_HEADING } from '../../src/core/compiler/messages'
import { readBuildLog } from '../../src/core/compiler/read-log'
import { copyOf, DIRECTIVES, functionsAt, functionsNamed, goFiles, recordedBuild } from '../support/builds'
import { fileWith, folderWith } from '../support/files'
import { profdesk, run } from '../support/run'
import { filesUnder } from '../support/services'

const check = async (args, options) => {
  const { status, stdout, stderr } = await profdesk(['check', '-json', ...args], options)
  return { status, stderr, ...JSON.parse(stdout || '{}') }
}
const module = (code) => folderWith({ 'go.mod': 'module x.dev/x\n\ngo 1.21\n', 'x.go': `package x\n\n${code}\n` })

test('in one run, each directive fails exactly where it should, and the tree is left alone', async () => {
  const checkout = copyOf(DIRECTIVES)
  const state = () => filesUnder(checkout).map((path) => [path, statSync(path).mtimeMs])
  const before = state()
  const { status, violations, notChecked, checked, stderr } = await check([`-C=${checkout}`, '-bench'])
  expect(functionsAt(violations)).toEqual(functionsNamed(/^(fails|measuredFails)/))
  expect(functionsAt(notChecked)).toEqual(functionsNamed(/^unchecked/))
  expect(violations.filter(({ message }) => /exp\./.test(message)).map(({ message }) => message)).toEqual([
    'twice: exp.alloc=1, act.alloc=2',
    'twice: exp.bytes=0-1, act.bytes=16',
    'implied: exp.bytes=0, act.bytes=8',
  ])
  expect(violations.map(({ message }) => message)).toContainEqual(
    expect.stringMatching(/^heap: explicit allocation → other.go:9 → other.go:12 → runtime\./),
  )
  expect([status, stderr.trimEnd().split('\n').at(-1)]).toEqual([
    1,
    `Checked ${checked} directives: ${violations.length} violations; 3 not checked.`,
  ])
  expect(state()).toEqual(before)
})

test('benchmarks are not run unless asked for, and a build tag brings its file in', async () => {
  const { violations, notChecked } = await check([`-C=${DIRECTIVES}`, '-tags=special'])
  expect(functionsAt(notChecked.filter(({ reason }) => reason.includes('-bench')))).toEqual(functionsNamed(/^measured/))
  expect(functionsAt(violations)).toEqual(functionsNamed(/^(fails|uncheckedWithoutTag)/))
})

test('callees are followed into packages that were not named', async () => {
  const cwd = module('import "strconv"\n\n// +checkescape:hard\nfunc F(n int) string { return strconv.Itoa(n) }')
  const { status, stdout } = await profdesk(['check'], { cwd })
  expect([status, stdout]).toEqual([1, expect.stringMatching(/^x.go:6: builtin: .* → runtime.slicebytetostring$/m)])
})

describe.each(['go1.19', 'go1.27'])('with what %s made', (release) => {
  const { log, assembly, facts, testLog, savedLog } = recordedBuild(release).directives

  test('each directive fails exactly where it should', async () => {
    const files = goFiles(DIRECTIVES)
      .filter((name) => name !== 'tagged.go')
      .map((name) => goFileOf(`example.com/directives/${name}`, readFileSync(join(DIRECTIVES, name), 'utf8')))
    const unit = {
      files,
      facts,
      build: readBuildLog([OWN_HEADING, ...log]),
      assembly: readAssembly(assembly, (file) => file),
    }
    const directives = files.flatMap(findDirectives)
    const checked = [
      ...(await checkCompiled(directives, unit, new EscapeFinder(() => Promise.resolve(null)))),
      ...checkLem(
        directives.filter(({ dialect }) => dialect === 'lem'),
        { messages: messagesIn(testLog), measured: () => 'not run' },
      ),
    ]
    expect(functionsAt(checked.flatMap(({ violations }) => violations))).toEqual(functionsNamed(/^fails/))
    expect(functionsAt(checked.filter(({ skipped }) => skipped))).toEqual(
      functionsNamed(/^(measured|unchecked(?!WithoutTag))/),
    )
  })

  test("its saved log settles go-escape-lint's, and no others", async () => {
    const { status, violations, notChecked } = await check([`-C=${DIRECTIVES}`, `-f=${fileWith(savedLog)}`])
    expect([status, functionsAt(violations)]).toEqual([1, functionsNamed(/^failsLint/)])
    expect(functionsAt(notChecked.filter(({ dialect }) => dialect === 'go-escape-lint'))).toEqual([
      'uncheckedWithoutTag',
    ])
  })
})

test('what holds exits 0 and prints only the count', async () => {
  const cwd = module('func F(a *[2]int) int {\n\treturn a[1] //gcassert:bce\n}')
  expect(await profdesk(['check'], { cwd })).toEqual({
    status: 0,
    stdout: '',
    stderr: 'Checked 1 directive: 0 violations.\n',
  })
})

test.each([
  ['with a directive', 'func F() int {\n\treturn missing //no-escape\n}', []],
  ['with none', 'var A = missing', []],
  ['in the saved log', 'func G() {}\nvar A = missing //no-escape', ['-f=build.log']],
])('a build that fails %s is exit 2, with the message', async (_, code, flags) => {
  const cwd = module(code)
  writeFileSync(join(cwd, 'build.log'), (await run('go', ['build', '-gcflags=-m'], { cwd })).stderr)
  expect(await profdesk(['check', ...flags], { cwd })).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(/The build failed[^]*undefined: missing/),
  })
})

test('a log that is empty, of other code or out of date passes nothing', async () => {
  const cwd = module('var P *int\n\nfunc F() {\n\tn := 1 //no-escape\n\tP = &n\n}')
  const { stderr: log } = await run('go', ['build', '-gcflags=-m'], { cwd })
  const outcome = async (text) =>
    (({ status, stderr }) => `${status} ${stderr}`)(await check([`-f=${fileWith(text)}`], { cwd }))
  expect(await outcome(log)).toMatch(/^1 /)
  expect(await outcome('')).toMatch(/^2 .*no compiler decisions/)
  expect(await outcome('# y.dev/y\n./y.go:3:6: can inline G\n')).toMatch(/^2 .*does not mention x.go/)
  writeFileSync(join(cwd, 'x.go'), `\n\n${readFileSync(join(cwd, 'x.go'))}`)
  expect(await outcome(log)).toMatch(/^2 .*a different version of x.go/)
})

test('a pattern that names nothing is no pass', async () => {
  expect(await check(['./nowhere/...'], { cwd: module('') })).toMatchObject({ status: 2 })
})

describe('in closures and loop bodies, which the compiler reports elsewhere', () => {
  const code = `import ("bytes"; "slices"; "strings")
type T struct{ n int }
var sink *T
func made(n int) *T { return &T{n} }
func Inlined(s, t []int) {
	for v := range slices.Values(s) {
		sink = &T{v} //no-escape fails
		t[v]++ //gcassert:bce fails
		v++ //no-escape
		sink = made(v) //no-escape unchecked
	}
	get := func(i int) *T {
		_ = t[i] //no-bounds-check fails
		return &T{i} //gcassert:noescape fails
	}
	sink = get(1)
	p := &T{} //no-escape
	p.n++
}
//go:noinline
func seq(yield func(int) bool) { yield(1) }
// +checkescape
func Apart() {
	for v := range seq {
		sink = &T{v} // fails
	}
}
// +checkescape:hard
func Grow(b *strings.Builder) { b.Grow(100) } // fails
// +checkescape:hard
func Repeat(b []byte) []byte { return bytes.Repeat(b, 100) } // fails
// +checkescape
func SmallMap() int {
	m := map[int]int{
		1: 2,
	}
	return m[1]
}
// +checkescape
func Insert[M ~map[int]int](m M) { m[1]++ } // fails
func Use() { Insert(map[int]int{}) }`
  const text = `package x\n${code}\n`
  const linesWith = (pattern) => text.split('\n').flatMap((line, i) => (pattern.test(line) ? i + 1 : []))
  const linesOf = (places) => [...new Set(places.map(({ line }) => line))]
  const cwd = () => folderWith({ 'go.mod': 'module x.dev/x\n\ngo 1.23\n', 'x.go': text })

  test('the machine code decides', async () => {
    const { violations, notChecked } = await check([], { cwd: cwd() })
    expect([linesOf(violations), linesOf(notChecked)]).toEqual([linesWith(/fails$/), linesWith(/unchecked$/)])
  })

  test('a saved log passes none of them', async () => {
    const folder = cwd()
    const { stderr } = await run('go', ['build', '-gcflags=-m -d=ssa/check_bce', '.'], { cwd: folder })
    writeFileSync(join(folder, 'build.log'), stderr)
    const { notChecked } = await check(['-f=build.log'], { cwd: folder })
    expect(linesOf(notChecked.filter(({ reason }) => reason.includes('closure')))).toEqual(linesWith(/^\t\t.*\/\/no-/))
  })
})
