import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { summaryOf } from '../../src/core/open/format'
import { parseContent } from '../../src/core/open/formats'
import { foldedText } from '../../src/core/print/samples'
import { prepareProfile } from '../../src/core/profile/prepare'
import { viewOf } from '../../src/core/query/view'
import { tags } from '../../src/core/reports/tags'
import { top } from '../../src/core/reports/top'
import { readContent } from '../../src/main/files/content'
import { fixture, RELEASES } from '../support/dumps'
import { load, recorded } from '../support/files'
import { SEEDED } from '../support/profiles'

const read = (text) => parseContent(Buffer.from(text))
const textOf = (name) => readFileSync(recorded(`${name}.txt`, 'deep'), 'utf8')
const cumOf = ({ profile }, type, name) =>
  top(viewOf(profile), { sampleIndex: String(type), nodeFraction: 0 }).rows.find((row) => row.name === name).cum

test.each([
  ['heap', 'main.fill'],
  ['block', 'main.contend'],
  ['mutex', 'main.contend'],
  ['goroutine', 'main.park'],
])('the debug=1 text of a %s profile has the figures of the binary one', (name, functionName) => {
  const [text, binary] = [read(textOf(name)), load(recorded(name, 'deep'))]
  expect(summaryOf(text).kind).toBe(name)
  expect(text.profile.sampleTypes).toEqual(binary.profile.sampleTypes)
  binary.profile.sampleTypes.forEach((_, type) =>
    expect(cumOf(text, type, functionName) / cumOf(binary, type, functionName)).toBeCloseTo(1, 6),
  )
})

test('labels are unquoted as Go quotes them', () => {
  expect(tags(viewOf(read(textOf('goroutine')).profile), 0)).toMatchObject([
    { key: 'job', values: [{ name: 'a "b"\x01é', value: 6 }] },
  ])
})

test("an old Go's mutex text is multiplied by its period, and an unclear one says so", () => {
  const mutex = (count) =>
    read(
      `--- mutex:\ncycles/second=2000000000\nsampling period=5\n4000 ${count} @ 0x11\n#\t0x10\tsync.(*Mutex).Unlock+0x1\t/my go/mutex.go:9\n`,
    )
  expect([mutex(7).profile.samples.values.map(([value]) => value), mutex(7).warnings]).toEqual([[35, 10_000], []])
  expect([mutex(10).profile.samples.values.map(([value]) => value), mutex(10).warnings]).toEqual([
    [10, 2000],
    [expect.stringContaining('5 times too low')],
  ])
})

test.each(['heap', 'goroutine'])('%s text that is cut off, or saved by Windows', (name) => {
  const text = textOf(name)
  expect(read(text.slice(0, text.indexOf('\n\n'))).warnings).toContainEqual(expect.stringContaining('cut off'))
  expect(parseContent(Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'))).toEqual(read(text))
})

test.each([
  ['heap profile: 2: 16 [2: 16] @ heap/2', '1: 8 [1: 8]'],
  ['goroutine profile: total 2', '1'],
  ['--- contention:\ncycles/second=9', '5 1'],
])('a cut in the last stack is never silent, though the sum is right: %j', (heading, numbers) => {
  const frames = ['leaf', 'middle', 'root'].map((name, i) => `#\t0x${i + 1}00\tmain.${name}+0x1\t/a.go:10\n`)
  const record = `${numbers} @ 0x101 0x201 0x301 0x901\n${frames.join('')}\n`
  const text = `${heading}\n${record}${record}`
  expect(read(text).warnings).toEqual([])
  for (let end = text.lastIndexOf(' 0x201') + 2; end < text.lastIndexOf('0x300') + 5; end++)
    expect(read(text.slice(0, end)).warnings.join(), text.slice(end - 30, end)).toMatch(/cut off|Left out 1 line/)
})

test('each stack that Go prints is known to be whole, and to be cut without its last frame', () => {
  const texts = [
    ...['heap', 'goroutine', 'block', 'mutex'].map(textOf),
    ...RELEASES.map((release) => String(fixture('oddities/debug1', release))),
  ]
  for (const text of texts) {
    const heading = text
      .slice(0, text.search(/^\d.* @ 0x/m))
      .replace(/total \d+|\[\d+: \d+\]/, (sums) => sums.replace(/\d+/g, '0'))
    for (const record of text.match(/^\d.* @ 0x.*\n(#.*\n)+/gm)) {
      expect(read(heading + record).warnings.join(), record).not.toContain('cut off')
      const [outermost, next] = record.match(/(?<=^#\t)0x\w+/gm).reverse()
      // Stacks on the system stack, and those at the depth limit, have no `runtime.goexit`, so their last name may go unmissed.
      const endsInGoexit = ![0n, 1n].includes(BigInt(/0x\w+$/m.exec(record)[0]) - BigInt(outermost))
      if (next && next !== outermost && endsInGoexit)
        expect(read(heading + record.replace(/#.*\n$/, '')).warnings.join(), record).toContain('outer frames')
    }
  }
})

test.each([
  ["threadcreate's padding", 'threadcreate profile: total 1\n1 @ 0x11 0x91 0x0 0x0\n#\t0x10\tmain.a+0x1\t/a.go:2\n'],
  [
    'a goroutine that has not started',
    'goroutine profile: total 3\n2 @ 0x11 0x91\n#\t0x10\tmain.a+0x1\t/a.go:2\n\n1 @ 0x91\n\n',
  ],
])('%s is no missing frame', (_, text) => {
  expect(read(text).warnings).toEqual([])
})

test('text with no names at all is not taken to be cut off', () => {
  expect(read(textOf('goroutine').replace(/^#.*\n/gm, '')).warnings.join()).not.toContain('cut off')
})

test.each(['heap', 'block'])('%s text that was fetched again onto the end of a part is not added up', (name) => {
  const text = textOf(name)
  expect(() => read(text.slice(0, text.indexOf('+0x')) + text)).toThrow(/several profiles/)
})

test.each(['heap', 'block'])('%s text after a goroutine profile is no part of it', (name) => {
  const [alone, followed] = [read(textOf('goroutine')), read(textOf('goroutine') + textOf(name))]
  expect(followed).toEqual({ ...alone, warnings: [...followed.warnings.slice(0, 1), ...alone.warnings] })
  expect(followed.warnings[0]).toBe('Left out 1 profile of another kind.')
})

test('more goroutines than the first line counts are not trusted', () => {
  const text = textOf('goroutine')
  const { dumps, warnings } = read(text + text.slice(text.indexOf('\n')))
  expect([dumps[0].scope, warnings[0]]).toEqual(['some', expect.stringContaining('lines of another are mixed in')])
})

test('folded stacks come back as they were', () => {
  const frame = fc.constantFrom('main', 'a b', 'f(int, char)', 'é', '7')
  const lines = fc.uniqueArray(
    fc.tuple(
      fc.array(frame, { minLength: 2 }).map((frames) => frames.join(';')),
      fc.integer({ min: 1, max: 1e9 }),
    ),
    { minLength: 1, selector: ([stack]) => stack },
  )
  fc.assert(
    fc.property(lines, (stacks) => {
      const text = stacks.map(([stack, count]) => `${stack} ${count}`)
      expect(
        foldedText(viewOf(read(text.join('\n')).profile), 0)
          .trim()
          .split('\n')
          .sort(),
      ).toEqual(text.sort())
    }),
    SEEDED,
  )
})

test('other text is not taken for folded stacks', () => {
  expect(() => read('error 404\nexit status 2\n')).toThrow(/a short message/)
  expect(() => read('a;b 1 2\na;c 3 4\n')).toThrow(/two counts/)
  expect(read('a;b 1\na;c 2\nstray\n').warnings).toEqual(['Left out 1 line with no count at the end.'])
})

test('names from text are kept as written, though they look like C++', () => {
  const profile = prepareProfile([read('<module> (app.py:3);work (app.py:9) 4').profile], 'all')
  expect(top(viewOf(profile)).rows.map(({ name }) => name)).toEqual(['work (app.py:9)', '<module> (app.py:3)'])
})

test('a number that Go cannot have written is damage', () => {
  const text = `heap profile: 1: 64 [2: 128] @ heap/${'9'.repeat(400)}\n1: 64 [2: 128] @ 0x4a2\n`
  expect(() => readContent(Buffer.from(text))).toThrow('larger than Go can write')
})
