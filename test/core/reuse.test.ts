// Much is remembered from one question to the next. No answer may depend on what was asked before it.
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { randomFrom } from '../../scripts/lib/random'
import { concatenate } from '../../src/core/profile/concatenate'
import { decodeProfile } from '../../src/core/profile/decode'
import { encodeProfile } from '../../src/core/profile/encode'
import { StackReader } from '../../src/core/profile/model'
import { viewOf } from '../../src/core/query/view'
import { flame } from '../../src/core/reports/flame'
import { listing } from '../../src/core/reports/listing'
import { nodesByName } from '../../src/core/reports/name-order'
import { nodeTable } from '../../src/core/reports/nodes'
import { pageOf, tableRows } from '../../src/core/reports/table'
import { bySourceLine, tally } from '../../src/core/reports/view'
import { byteOrder } from '../../src/core/text/strings'
import { arbitrarySamples, encode, profileOf, SEEDED, TWO_TYPES } from '../support/profiles'

const pattern = fc.constantFrom('main', 'p\\.d', '^q', 'runtime', 'main\\.a|q\\.e')
const question = fc.record({
  options: fc.record(
    {
      focus: pattern,
      ignore: fc.constantFrom('p\\.d', 'runtime'),
      hide: pattern,
      showFrom: pattern,
      pruneFrom: pattern,
      noInlines: fc.constant(true),
      granularity: fc.constantFrom('functions', 'lines', 'files', 'packages', 'addresses'),
    },
    { requiredKeys: [] },
  ),
  keeps: fc.integer({ min: 0, max: 3 }),
  sampleType: fc.constantFrom(0, 1),
  inverted: fc.boolean(),
})
// Seven options at once would leave no samples.
const fewOf = ({ options, keeps }) => Object.fromEntries(Object.entries(options).slice(-keeps || Infinity))
const sessions = fc.tuple(arbitrarySamples, fc.array(question, { minLength: 2, maxLength: 6 }))

function stacksOf({ profile, nodes }) {
  const reader = new StackReader(profile)
  return Array.from({ length: profile.samples.count }, (_, sample) => {
    const depth = reader.read(sample)
    return Array.from(reader.frames.subarray(0, depth), (frame) => nodes.ofFrame[frame])
  })
}

function plainTally(view, sampleType) {
  const [flat, cum] = [0, 1].map(() => new Float64Array(view.nodes.count))
  stacksOf(view).forEach((stack, sample) => {
    const value = view.profile.samples.values[sampleType][sample]
    if (stack.length > 0) flat[stack.at(-1)] += value
    for (const node of new Set(stack)) cum[node] += value
  })
  return { flat, cum }
}

test('rows and lines add up as a walk of every stack does, whatever was asked before', () => {
  fc.assert(
    fc.property(sessions, ([samples, questions]) => {
      const profile = decodeProfile(encode({ samples, types: TWO_TYPES }))
      for (const asked of questions) {
        const view = viewOf(profile, fewOf(asked))
        for (const each of asked.inverted ? [bySourceLine(view), view] : [view, bySourceLine(view)])
          expect(tally(each, asked.sampleType)).toEqual(plainTally(each, asked.sampleType))
        expect(nodesByName(view.nodes)).toEqual(byteOrder(view.nodes.names))
      }
    }),
    { ...SEEDED, numRuns: 600 },
  )
})

test('the rows that a filter on frames inherits are those that its frames would get anew', () => {
  const plain = ({ count, ofFrame, example, names }) => ({ count, ofFrame, example, names })
  fc.assert(
    fc.property(arbitrarySamples, question, fc.boolean(), (samples, asked, joinsFiles) => {
      const source = decodeProfile(encode({ samples, types: TWO_TYPES }))
      const view = viewOf(source, { hide: 'runtime', ...fewOf(asked) }, { joinsFiles })
      const orphan = { ...view.profile, frames: { ...view.profile.frames } }
      for (const { nodes, naming } of [view, bySourceLine(view)]) {
        const fresh = nodeTable(orphan, naming)
        expect([nodes, fresh].map(({ inherited }) => Boolean(inherited))).toEqual([true, false])
        expect(plain(nodes)).toEqual(plain(fresh))
      }
    }),
    { ...SEEDED, numRuns: 400 },
  )
})

test('the panes get what a profile that was just read would give', () => {
  const panes = (profile, asked) => {
    const { sampleType, inverted } = asked
    const view = viewOf(profile, fewOf(asked))
    const whole = flame(view, { sampleType, inverted, zoom: [], search: 'q' }, 8)
    const zoomed = flame(view, { sampleType, inverted, zoom: [whole.frames.at(-1).step], search: 'main' })
    const table = pageOf(tableRows(view, { sampleTypes: [sampleType], mean: false, filter: '' }), 0, 100)
    return { whole, zoomed, table, source: listing(view, sampleType), saved: encodeProfile(view.profile) }
  }
  fc.assert(
    fc.property(sessions, ([samples, questions]) => {
      const bytes = encode({ samples, types: TWO_TYPES })
      const profile = decodeProfile(bytes)
      for (const asked of [...questions, questions[0]])
        expect(panes(profile, asked)).toEqual(panes(decodeProfile(bytes), asked))
    }),
    { ...SEEDED, numRuns: 80 },
  )
})

test.each([false, true])(
  'a profile that is added to its tree in rounds has exact frames (inverted: %s)',
  (inverted) => {
    const random = randomFrom(7)
    const skewed = (limit) => Math.floor(random() ** 3 * limit)
    const location = () => Array.from({ length: 1 + skewed(3) }, () => `f${skewed(8)}`).join('+')
    const samples = Array.from({ length: 24_000 }, () => ({
      stack: Array.from({ length: Math.floor(random() * 7) }, location),
      // A few are so heavy that no part of the samples can foretell the frames that they make wide.
      values: [random() < 0.001 ? 30_000 : skewed(50) - 2],
    }))
    const paths = new Map()
    for (const { stack, values } of samples) {
      const calls = stack.flatMap((text) => text.split('+').map((name, i) => ({ name, isInlined: i > 0 })))
      let path = ''
      for (const [depth, { name, isInlined }] of (inverted ? calls.toReversed() : calls).entries()) {
        const sums = paths.get((path += `/${name}`)) ?? { width: 0, cum: 0, flat: 0, change: 0, ways: new Set() }
        paths.set(path, sums)
        sums.width += Math.abs(values[0])
        sums.cum += values[0]
        sums.change++
        if (depth === (inverted ? 0 : calls.length - 1)) sums.flat += values[0]
        if (values[0] !== 0) sums.ways.add(isInlined)
      }
    }

    const view = viewOf(decodeProfile(encode({ samples })))
    // As in a comparison, where samples worth 0 belong to their frames too.
    const judge = (parts) => parts.reduce((count, { length }) => count + length, 0)
    let [zoom, top] = [[], '']
    for (let level = 0; level < 3; level++) {
      const { frames } = flame(view, { sampleType: 0, inverted, zoom, search: '', judge })
      const names = [top]
      expect(frames.length).toBeGreaterThan(20)
      frames.forEach(({ parent, subject, width, cum, flat, change }, i) => {
        if (subject.kind !== 'function') return
        const { ways, ...sums } = paths.get((names[i] ??= `${names[parent]}/${subject.info.name}`))
        const inline = !ways.has(true) ? null : ways.has(false) ? 'partial-inline' : 'inline'
        expect({ width, cum, flat, change, inline: subject.inline }).toEqual({ ...sums, inline })
      })
      const second = frames.findLastIndex(({ parent, subject }) => parent === 0 && subject.info?.name === 'f1')
      ;[zoom, top] = [[...zoom, frames[second].step], names[second]]
    }
  },
)

test('a profile does not keep alive those that it was compared with', async () => {
  setFlagsFromString('--expose-gc')
  const collect = runInNewContext('gc')
  const kept = profileOf('main;a 1')
  const compareWithNew = () => {
    const other = profileOf('main;b 2')
    concatenate([kept, other])
    return [other.samples.stack, other.functions].map((part) => new WeakRef(part))
  }
  const parts = compareWithNew()
  await expect
    .poll(() => (collect(), parts.map((part) => part.deref() !== undefined)), { timeout: 3000 })
    .toEqual([false, false])
  expect(concatenate([kept, kept]).samples.count).toBe(2)
})
