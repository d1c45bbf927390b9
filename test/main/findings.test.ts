import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { describe, expect, test } from 'vitest'
import { RULES } from '../../src/core/findings/find'
import { FAULT_LINES, filesOf, findingsIn, recordedFaults } from '../support/faults'

const placeOf = ({ file, line }) => (file ? `${basename(file)}:${line}` : '')
const ruleOf = (name) => name.split(':')[0]
/** The collector frees these, whatever go.mod says. */
const GONE = { 'go1.27': ['timer-context-leak: time.After'] }

describe.each(['go1.19', 'go1.26', 'go1.27'])('with %s', (release) => {
  const recorded = recordedFaults(release)
  const names = Object.keys(recorded.scenarios)
  const isFaulty = (name) => FAULT_LINES.has(name) && !GONE[release]?.includes(name)
  const found = async (name, files = /./, options = { log: recorded.log }) =>
    (await findingsIn(filesOf(recorded, name, files), options)).findings

  test('each rule has a fault, and a fix or a look-alike', () => {
    const rulesOf = (some) => [...new Set(some.map(ruleOf))].sort()
    const all = RULES.map(({ id }) => id).sort()
    expect([rulesOf(names.filter(isFaulty)), rulesOf(names.filter((name) => !isFaulty(name)))]).toEqual([all, all])
    expect(names).toEqual(expect.arrayContaining([...FAULT_LINES.keys()]))
  })

  test.each(names.filter(isFaulty))('%s is the one finding, at its line', async (name) => {
    expect((await found(name)).map((each) => `${each.rule} ${placeOf(each)}`)).toEqual([
      `${ruleOf(name)} ${FAULT_LINES.get(name)}`,
    ])
  })

  test.each(names.filter((name) => !isFaulty(name)))('%s is not taken for that fault', async (name) => {
    const rules = (await found(name)).flatMap(({ rule, related }) => [rule, ...related.map((other) => other.rule)])
    if (name.endsWith('fixed')) expect(rules).toEqual([])
    else expect(rules).not.toContain(ruleOf(name))
  })

  test('without source or compiler, no fix gets a finding', async () => {
    for (const name of names.filter((each) => each.endsWith('fixed')))
      expect(await found(name, /./, { hasSource: false }), name).toEqual([])
  })

  test('more evidence is sharper, and what is missing is asked for', async () => {
    const name = 'hot-escape: an interface method'
    expect(await found(name, /3-heap/, { hasSource: false })).toMatchObject([
      { rule: 'short-lived-allocation', confidence: 'likely', settledBy: { capture: 'heap' } },
    ])
    expect(await found(name, /heap/, {})).toMatchObject([
      {
        rule: 'short-lived-allocation',
        confidence: 'sure',
        evidence: expect.stringMatching(/^\d+% of allocated bytes, [\d.]+[MG]B\/s/),
      },
    ])
    expect((await found(name))[0].advice).toContain('an interface method')
  })

  test('advice is true for the version that the profiles give away', async () => {
    const [{ advice }] = await found('slice-map-growth: map')
    expect(advice.match(/(From Go 1.21, )?use slices.Grow/i)?.[0]).toBe(
      release === 'go1.19' ? 'From Go 1.21, use slices.Grow' : 'Use slices.Grow',
    )
    const [old] = await found('slice-map-growth: map', /./, { statedVersion: 'go1.20.4' })
    expect(old.advice).not.toContain('slices')
  })
})

test('a rule that lacks its evidence is not said to be checked', async () => {
  const { checked } = await findingsIn(filesOf(recordedFaults('go1.26'), 'string-concat: in a loop', /3-heap/), {
    hasSource: false,
  })
  expect(Object.fromEntries(checked.map(({ rule, missing }) => [rule, missing[0]]))).toMatchObject({
    'read-all': undefined,
    'string-concat': 'source',
    'heap-growth': 'series',
    'hot-escape': 'compiler',
    'idle-buffers': 'goroutines',
    'gc-pressure': 'cpu',
  })
})

test('the manual lists every rule', () => {
  const listed = readFileSync('docs/findings.md', 'utf8').match(/(?<=^\| `)[a-z-]+(?=` +\|)/gm)
  expect(listed.sort()).toEqual(RULES.map(({ id }) => id).sort())
})
