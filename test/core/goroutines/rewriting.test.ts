import { describe, expect, test } from 'vitest'
import { dumpsText } from '../../../src/core/goroutines/write'
import { readContent } from '../../../src/main/files/content'
import { fixture, RELEASES, reportOn } from '../../support/dumps'

const rewritten = (text, keepsLabels = true) => dumpsText(readContent(Buffer.from(text)).dumps, keepsLabels)
const essence = (text) => {
  const { dumps, groups, crash } = reportOn(text)
  return {
    dumps: dumps.map(({ total, scope, restarted, process }) => ({ total, scope, restarted, process })),
    crash: crash?.message.split('\n')[0],
    groups: groups
      .map(({ name, counts, verdict, labels, frames, createdBy }) =>
        JSON.stringify([name, counts, verdict, labels, frames, createdBy]),
      )
      .sort(),
  }
}
const logged = (text, prefix) => `${prefix} card=4111-secret\n${text.toString().replace(/^/gm, `${prefix} `)}\n`

describe.each(RELEASES)('%s', (release) => {
  test.each([
    'oddities/round1',
    'oddities/debug1',
    'held-lock/later',
    'ancestors/round1',
    'panic/all',
    'panic/single',
    'quit/single',
    'timeout/single',
    'deadlock/single',
    'handler-panic/single',
  ])('%s reads the same without its log', (name) => {
    const log = logged(fixture(name, release), '2026-03-01T10:15:00Z stderr F')
    expect(rewritten(log)).not.toContain('secret')
    expect(essence(rewritten(log))).toEqual(essence(log))
  })
})

test('dumps of two pods stay two processes', () => {
  const log = ['api-0 round1', 'api-1 round1', 'api-0 round3']
    .map((text, i) =>
      logged(fixture(`abandoned-sender/${text.split(' ')[1]}`), `2026-03-01T10:1${i}:00Z ${text.split(' ')[0]}`),
    )
    .join('')
  expect(essence(log).dumps.map(({ process }) => process)).toEqual(['one (api-0)', 'one (api-1)', 'one (api-0)'])
  expect(essence(rewritten(log))).toEqual(essence(log))
})

test.each(['abandoned-sender/round3', 'abandoned-sender/debug1'])('%s, cut off, is still known to be', (name) => {
  const cut = fixture(name)
    .toString()
    .slice(0, fixture(name).indexOf('\t', 200) + 4)
  expect([cut, rewritten(cut)].map((text) => reportOn(text).dumps[0].scope)).toEqual(['some', 'some'])
})

test.each([
  ['oddities/round1', 'go1.26'],
  ['oddities/round1', 'go1.27'],
  ['oddities/debug1', 'go1.19'],
])('the labels of %s by %s can be left out', (name, release) => {
  const labels = (text) => reportOn(text).choices.labels.length
  const without = rewritten(fixture(name, release), false)
  expect(labels(fixture(name, release))).toBeGreaterThan(0)
  expect([labels(without), reportOn(without).total]).toEqual([0, reportOn(fixture(name, release)).total])
})
