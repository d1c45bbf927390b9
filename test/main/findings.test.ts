import { readdirSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { RULES } from '../../src/core/findings/find'
import { FAULT_LINES, FAULTS, filesOf, findingsIn, recordedFaults } from '../support/faults'
import { folderWith } from '../support/files'

const placeOf = ({ file, line }) => (file.includes('faults') ? `${basename(file)}:${line}` : '')
const ruleOf = (name) => name.split(':')[0]
/** The collector frees these, whatever go.mod says. */
const GONE = { 'go1.27': ['timer-context-leak: time.After'] }

/** These name a shape or a crash, whatever the code. `diagnosis.test.ts` has them. */
const TESTED_APART = [
  'gc-load',
  'live-heap',
  'deadlock',
  'stuck-wait',
  'crash',
  'heap-rise',
  'cpu-rise',
  'allocation-rise',
  'goroutine-rise',
  'large-cost',
]
/** A profile cannot tell these from the fault, and the source that can may have been edited since. */
const ONLY_POSSIBLE = /^(regexp-compile: (?!fixed)|channel-backpressure: a semaphore)/

describe.each(['go1.19', 'go1.26', 'go1.27'])('with %s', (release) => {
  const recorded = recordedFaults(release)
  const names = Object.keys(recorded.scenarios)
  const isFaulty = (name) => FAULT_LINES.has(name) && !GONE[release]?.includes(name)
  const everything = async (name, files = /./, options = { log: recorded.log }) =>
    (await findingsIn(filesOf(recorded, name, files), options)).findings
  // Each scenario runs one step as fast as it can, which is a large cost even where it is no fault.
  const found = async (...args) => (await everything(...args)).filter(({ rule }) => rule !== 'large-cost')

  test('each rule has a fault, and a fix or a look-alike', () => {
    const rulesOf = (some) => [...new Set(some.map(ruleOf))].sort()
    const all = RULES.flatMap(({ id }) => (TESTED_APART.includes(id) ? [] : id)).sort()
    expect([rulesOf(names.filter(isFaulty)), rulesOf(names.filter((name) => !isFaulty(name)))]).toEqual([all, all])
    expect(names).toEqual(expect.arrayContaining([...FAULT_LINES.keys()]))
  })

  test.each(names.filter(isFaulty))('%s is the one finding, at its line', async (name) => {
    expect((await found(name)).map((each) => `${each.rule} ${placeOf(each)}`)).toEqual([
      `${ruleOf(name)} ${FAULT_LINES.get(name)}`,
    ])
  })

  test.each(names.filter((name) => !isFaulty(name)))('%s is not taken for that fault', async (name) => {
    const findings = await found(name)
    const rules = findings.flatMap(({ rule, related }) => [rule, ...related.map((other) => other.rule)])
    if (name.endsWith('fixed')) expect(rules).toEqual([])
    else if (ONLY_POSSIBLE.test(name) || /rising load/.test(name))
      expect(findings.filter(({ rule, confidence }) => rule === ruleOf(name) && confidence !== 'possible')).toEqual([])
    else expect(rules).not.toContain(ruleOf(name))
  })

  test('no edit of the source takes a finding away', async () => {
    // Each marked statement is gone and no line has moved, so the files still pass for those that were built.
    const emptied = (text) =>
      text.replace(/^\t+(?!case)[^\n{}]*\/\/ fault:.*$|^\t+sink = regexp.*fault:.*$/gm, '\tcount++')
    const names = readdirSync(FAULTS)
    const edited = folderWith(
      Object.fromEntries(names.map((file) => [file, emptied(readFileSync(join(FAULTS, file), 'utf8'))])),
    )
    for (const name of FAULT_LINES.keys()) {
      const before = await found(name)
      for (const source of [edited, null]) {
        const after = await everything(name, /./, { source })
        expect(
          after.map((each) => each.function),
          name,
        ).toEqual(expect.arrayContaining(before.map((each) => each.function)))
      }
    }
    expect(await found('regexp-compile: each call', /./, { source: edited })).toMatchObject([
      { rule: 'regexp-compile', evidence: expect.stringContaining('may have been fixed since') },
    ])
  })

  test('without source or compiler, no fix gets a finding', async () => {
    for (const name of names.filter((each) => each.endsWith('fixed')))
      expect(await found(name, /./, { source: null }), name).toEqual([])
  })

  test('more evidence is sharper, and what is missing is asked for', async () => {
    const name = 'hot-escape: an interface method'
    expect(await found(name, /3-heap/, { source: null })).toMatchObject([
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
    source: null,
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
  const listed = readFileSync('docs/findings.md', 'utf8')
    .split('## Rules')[1]
    .match(/(?<=^\| `)[a-z-]+(?=` +\|)/gm)
  expect(listed.sort()).toEqual(RULES.map(({ id }) => id).sort())
})
