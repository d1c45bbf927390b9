import fc from 'fast-check'
import { expect, test } from 'vitest'
import { dominatorTree } from '../../src/core/heap/dominators'
import { holdersOf, holdersWarnings } from '../../src/core/heap/holders'
import { holdersOfDump } from '../../src/core/heap/profile'
import { SEEDED } from '../support/profiles'
import { fileOf, writtenDump } from '../support/written-dump'

const graphs = fc
  .integer({ min: 1, max: 40 })
  .chain((count) => fc.array(fc.array(fc.nat(count - 1), { maxLength: 3 }), { minLength: count, maxLength: count }))

function reached(edges, roots, without = -1) {
  const seen = new Set(roots.filter((root) => root !== without))
  for (const node of seen) for (const target of edges[node]) if (target !== without) seen.add(target)
  return seen
}

const holdersIn = async (bytes) => holdersOf(await holdersOfDump(fileOf(bytes))).holders

test('a node’s dominators are those without which it cannot be reached', () => {
  fc.assert(
    fc.property(graphs, (edges) => {
      const starts = Int32Array.from([[], ...edges].keys(), (i) => edges.slice(0, i).flat().length)
      const { nodes, dominators } = dominatorTree({ starts, targets: Int32Array.from(edges.flat()) }, 0)
      expect(new Set(nodes)).toEqual(reached(edges, [0]))
      const without = edges.map((_, other) => reached(edges, [0], other))
      for (let at = 1; at < nodes.length; at++) {
        const above = new Set([nodes[at]])
        for (let up = at; up !== 0;) above.add(nodes[(up = dominators[up])])
        expect(above).toEqual(new Set(nodes.filter((other) => !without[other].has(nodes[at]))))
      }
    }),
    { ...SEEDED, numRuns: 500 },
  )
})

test('each root has what would be freed without it, and the rest is shared or garbage', async () => {
  await fc.assert(
    fc.asyncProperty(graphs, fc.array(fc.nat(), { minLength: 1, maxLength: 6 }), async (edges, picks) => {
      const roots = picks.map((pick) => pick % edges.length)
      const holders = await holdersIn(writtenDump({ edges, globals: roots.slice(1), stack: [roots[0]] }))
      const count = (isWanted) => holders.filter(isWanted).reduce((sum, { bytes }) => sum + bytes / 64, 0)
      const live = reached(edges, roots).size
      const freed = roots.map((_, i) => live - reached(edges, roots.toSpliced(i, 1)).size)
      const names = roots.map((_, i) =>
        i === 0 ? 'goroutine main.work' : `global at 0x${(0x4ffff8 + 8 * i).toString(16)}`,
      )
      expect(names.map((name) => count(({ root }) => root === name))).toEqual(freed)
      expect(count(({ kind }) => kind === 'garbage')).toBe(edges.length - live)
      expect(count(() => true)).toBe(edges.length)
    }),
    SEEDED,
  )
})

test('a list of a million nodes overflows no stack', () => {
  const count = 1_000_000
  // Each node also points back to the second, so that the whole list is one path to compress.
  const targets = Int32Array.from({ length: 2 * count }, (_, i) => (i % 2 ? 1 : Math.min(i / 2 + 1, count - 1)))
  const { dominators } = dominatorTree({ starts: Int32Array.from({ length: count + 1 }, (_, i) => 2 * i), targets }, 0)
  expect(dominators[count - 1]).toBe(count - 2)
})

const DUMP = writtenDump({ edges: [[1], [2], [], []], globals: [0] })

test('a dump that is cut anywhere gives what it has and says so, or is refused if it has no object', async () => {
  for (let length = 16; length < DUMP.length; length++) {
    const said = await holdersOfDump(fileOf(DUMP.subarray(0, length))).then(holdersWarnings, ({ message }) => [message])
    expect(said[0], `at ${length}`).toMatch(/is cut short|ends before its first object/)
  }
  const beforeRoots = DUMP.subarray(0, DUMP.indexOf('select'))
  expect(await holdersIn(beforeRoots)).toMatchObject([{ kind: 'unknown', bytes: 256 }])
})

test('a damaged dump is refused with the place and the cause', async () => {
  const damaged = Buffer.from(DUMP)
  damaged[DUMP.length - 1] = 99
  await expect(holdersIn(damaged)).rejects.toThrow(/damaged at byte [\d,]+: there is no kind of record 99/)
})
