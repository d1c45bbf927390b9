// The walking kernel beside the plainest code that does the same.
import fc from 'fast-check'
import { expect, onTestFinished, test, vi } from 'vitest'
import { randomFrom } from '../../scripts/lib/random'
import { decodeProfile } from '../../src/core/profile/decode'
import { cutStacks, keepSamples } from '../../src/core/profile/rewrite'
import { inlinedFrames, StackReader } from '../../src/core/profile/model'
import { viewOf } from '../../src/core/query/view'
import { edgesOf, touching } from '../../src/core/reports/edges'
import { addUp } from '../../src/core/reports/view'
import { encode, SEEDED, TWO_TYPES } from '../support/profiles'

/** Some locations have one frame, some two and some more. Some stacks are empty. */
function randomProfile(seed, { samples, functions, depth }) {
  const random = randomFrom(seed)
  const below = (limit) => Math.floor(random() * limit)
  const some = (count, make) => Array.from({ length: count }, make)
  const locations = some(3 * functions, () => some([1, 1, 2, 3, 9][below(5)], () => `f${below(functions)}`).join('+'))
  const sample = () => ({
    stack: some(below(depth + 1), () => locations[below(locations.length)]),
    values: [below(2), below(7) - 2],
  })
  return decodeProfile(encode({ samples: some(samples, sample), types: TWO_TYPES }))
}

/** Root first. */
function stacksOf({ profile, nodes }) {
  const [reader, isInlined] = [new StackReader(profile), inlinedFrames(profile)]
  return Array.from({ length: profile.samples.count }, (_, sample) => {
    const depth = reader.read(sample)
    return Array.from(reader.frames.subarray(0, depth), (frame, at) => ({
      at,
      node: nodes.ofFrame[frame],
      isInline: isInlined[frame] === 1,
    }))
  })
}

function plainTally(view, start, end) {
  const [flat, cum] = [0, 1].map(() => new Float64Array(view.nodes.count))
  stacksOf(view).forEach((stack, sample) => {
    if (sample < start || sample >= end || stack.length === 0) return
    const value = view.profile.samples.values[1][sample]
    flat[stack.at(-1).node] += value
    for (const node of new Set(stack.map(({ node }) => node))) cum[node] += value
  })
  return { flat, cum }
}

function plainEdges(view, { mean, kept, cutoff }, touched) {
  const [counts, values] = view.profile.samples.values
  const edges = new Map()
  stacksOf(view).forEach((stack, sample) => {
    if (values[sample] === 0 && !(mean && counts[sample] !== 0)) return
    const [shown, seen] = [stack.filter(({ node }) => !kept || kept.includes(node)), new Set()]
    shown.slice(1).forEach(({ node: callee, at, isInline }, i) => {
      const caller = shown[i].node
      const key = `${caller} ${callee}`
      if (caller === callee || seen.has(key) || !(touched.has(caller) || touched.has(callee))) return
      seen.add(key)
      const edge = edges.get(key) ?? { caller, callee, weight: 0, isInline: true, isIndirect: false }
      edge.weight += values[sample]
      edge.isInline &&= isInline
      edge.isIndirect ||= at > shown[i].at + 1
      edges.set(key, edge)
    })
  })
  return [...edges.values()].filter(({ weight }) => Math.abs(weight) >= cutoff)
}

function expectPlainAnswers(profile, seed) {
  const view = viewOf(profile)
  const { count, values } = profile.samples
  const [start, end] = seed % 2 ? [0, count] : [count >> 2, count - (count >> 3)]
  expect(addUp(profile, view.nodes, values[1], start, end)).toEqual(plainTally(view, start, end))
  const all = [...view.nodes.names.keys()]
  const kept = seed % 3 ? all.filter((node) => (node + seed) % 3 !== 0) : null
  const touched = seed % 5 < 3 ? all : all.filter((node) => node % 4 === 0)
  const scope = { sampleType: 1, mean: seed % 7 < 3, kept, cutoff: seed % 4 === 0 ? 2 : 0 }
  expect(edgesOf(view, scope, touching(view, touched))).toEqual(plainEdges(view, scope, new Set(touched)))
}

test('sums and edges are those of a plain walk', () => {
  fc.assert(
    fc.property(fc.nat(), fc.nat(12), fc.integer({ min: 1, max: 8 }), (seed, samples, functions) =>
      expectPlainAnswers(randomProfile(seed, { samples, functions, depth: 6 }), seed),
    ),
    { ...SEEDED, numRuns: 300 },
  )
})

test.each([
  ['many blocks of samples, and many edges', { samples: 2 * 1024 + 1, functions: 90, depth: 20 }],
  ['stacks that are deeper than the window', { samples: 4, functions: 5, depth: 40_000 }],
])('the same with %s, with gaps between stacks or without', (_, shape) => {
  const profile = randomProfile(1, shape)
  const { stackStart, stackEnd } = profile.samples
  expectPlainAnswers(profile, 15)
  expectPlainAnswers(
    keepSamples(profile, (sample) => sample % 1500 < 3),
    1,
  )
  expectPlainAnswers(cutStacks(profile, { stackStart: stackStart.map((at, i) => (at + stackEnd[i]) >> 1) }), 4)
})

test.each([
  ['WebAssembly', WebAssembly.Memory],
  ['JavaScript', undefined],
])('a burst of walks shares a few kernels, as %s', async (_, Memory) => {
  vi.resetModules()
  vi.stubGlobal('WebAssembly', Object.create(WebAssembly, { Memory: { value: Memory } }))
  onTestFinished(() => vi.unstubAllGlobals())
  const { Kernel } = await import('../../src/core/profile/kernel')
  const { walk } = await import('../../src/core/profile/walk')
  const calls = vi.spyOn(Kernel.prototype, 'withinMemory')
  const profile = randomProfile(1, { samples: 3, functions: 2, depth: 3 })
  for (let frames = 50_000; frames < 100_000; frames += 1000)
    walk('Tally', { profile, marks: new Int32Array(frames), weights: profile.samples.values[1] }, 1)
  expect(calls).toHaveBeenCalledTimes(50)
  expect(new Set(calls.mock.contexts).size).toBeLessThanOrEqual(2)
})
