import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { decodeProfile } from '../../src/core/profile/decode'
import { viewOf } from '../../src/core/query/view'
import { flame, FRAME_BUDGET } from '../../src/core/reports/flame'
import { foldsOf, placeBoxes } from '../../src/core/reports/folds'
import { arbitrarySamples, encode, profileOf, SEEDED, TWO_TYPES } from '../support/profiles'

const view = (profile, query = {}, budget = undefined) =>
  flame(viewOf(profile), { sampleType: 0, inverted: false, zoom: [], search: '', ...query }, budget)
const label = ({ subject }) => subject.info?.name ?? (subject.kind === 'all' ? 'all' : `(${subject.count} smaller)`)

function picture({ frames }, index = 0, indent = '') {
  const { subject, cum, flat, matched } = frames[index]
  const marks = `${flat ? ` flat ${flat}` : ''}${subject.inline ? ` ${subject.inline}` : ''}${matched ? ' *' : ''}`
  const children = frames.flatMap(({ parent }, i) => (parent === index ? picture({ frames }, i, `${indent}  `) : []))
  return [`${indent}${label(frames[index])} ${cum}${marks}`, ...children]
}

const PROFILE = profileOf(`
  main;work+helper 30
  main;work 10
  main;idle;helper 5
  gc 20
  7`)

test('top-down, widest first, with a sample that has no stack in the total', () => {
  expect(picture(view(PROFILE))).toEqual([
    'all 72',
    '  main 45',
    '    work 40 flat 10',
    '      helper 30 flat 30 inline',
    '    idle 5',
    '      helper 5 flat 5',
    '  gc 20 flat 20',
  ])
})

test('inverted, the first row is flat', () => {
  expect(picture(view(PROFILE, { inverted: true }))).toEqual([
    'all 72',
    '  helper 35 flat 35 partial-inline',
    '    work 30',
    '      main 30',
    '    idle 5',
    '      main 5',
    '  gc 20 flat 20',
    '  work 10 flat 10',
    '    main 10',
  ])
})

test('a zoom names its way, and stops at a step that is not there', () => {
  const [main, work] = ['main', 'work'].map((name) => view(PROFILE).frames.find((frame) => label(frame) === name).step)
  const zoomed = view(PROFILE, { zoom: [main, work, 'gone'] })
  expect(zoomed.trail.map(label)).toEqual(['all', 'main', 'work'])
  expect(picture(zoomed)).toEqual(['work 40 flat 10', '  helper 30 flat 30 inline'])
  expect(zoomed.total).toBe(72)
})

test('search counts a sample once, and sees into frames that are not drawn', () => {
  const found = view(PROFILE, { search: 'WORK|help' }, 5)
  expect(found.matches).toEqual({ width: 45, inZoom: 45, functions: 2 })
  expect(picture(found)).toEqual(['all 72', '  main 45', '    (2 smaller) 45 *', '  (1 smaller) 20'])
})

test('a pasted name is found though it is no regexp', () => {
  expect(view(profileOf('p.(*T).M 3\np.T.M 4'), { search: '(*T).M' }).matches.width).toBe(3)
})

test('in a delta profile, width is the sum of all changes', () => {
  const [all, main] = view(profileOf('main;a 5\nmain;b -8')).frames
  expect([all.width, main.width, main.cum]).toEqual([13, 13, -3])
})

test('each of 5,000 siblings can be reached through the boxes of smaller frames', () => {
  const profile = profileOf(Array.from({ length: 5000 }, (_, i) => `f${i} 1`).join('\n'))
  const seen = new Set()
  for (let zoom = [], rest; zoom; zoom = rest && [...zoom, rest.step]) {
    const { frames } = view(profile, { zoom })
    expect(frames.length).toBeLessThanOrEqual(FRAME_BUDGET)
    for (const frame of frames) if (frame.subject.kind === 'function') seen.add(label(frame))
    rest = frames.slice(1).find(({ subject }) => subject.kind === 'smaller')
  }
  expect(seen.size).toBe(5000)
})

test('within any budget, every frame has the weight of the samples that start with its path', () => {
  fc.assert(
    fc.property(arbitrarySamples, fc.boolean(), fc.integer({ min: 4, max: 60 }), (samples, inverted, budget) => {
      const { frames } = view(decodeProfile(encode({ samples, types: TWO_TYPES })), { sampleType: 1, inverted }, budget)
      const names = (location) =>
        location.startsWith('0x') ? '[app]' : location.split('+').map((frame) => frame.split('@')[0])
      const stacks = samples.map(({ stack }) => (inverted ? stack.flatMap(names).reverse() : stack.flatMap(names)))
      const applyMark = (keep) =>
        samples.reduce((sum, { values }, i) => sum + (keep(stacks[i]) ? Math.abs(values[1]) : 0), 0)
      const paths = []
      expect(frames.length).toBeLessThanOrEqual(budget)
      frames.forEach((frame, i) => {
        if (frame.subject.kind === 'smaller') return
        const path = (paths[i] = i === 0 ? [] : [...paths[frame.parent], label(frame)])
        const isUnder = (stack) => path.every((name, depth) => stack[depth] === name)
        const children = frames.filter(({ parent }) => parent === i).reduce((sum, { width }) => sum + width, 0)
        expect(frame.width).toBe(applyMark(isUnder))
        expect(children).toBe(applyMark((stack) => isUnder(stack) && stack.length > path.length))
      })
    }),
    SEEDED,
  )
})

describe('folds', () => {
  const library = (names) =>
    names
      .split(' ')
      .map((name) => `a.io/x.${name}@a.io/x@v1.0.0/x.go`)
      .join(';')
  const folded = (text, query = {}) => {
    const { frames } = view(profileOf(text), query)
    return foldsOf(frames, query.inverted ?? false).map((fold) =>
      fold.map((i) => label(frames[i]).replace('a.io/x.', '')).join(' '),
    )
  }

  test('frames that pass their cost on are folded, but not the first row or where the cost divides', () => {
    expect(
      folded(
        `${library('serve a b c fork left')} 60\n${library('serve a b c fork right')} 39\n${library('serve a log')} 1`,
      ),
    ).toEqual(['a b c'])
  })
  test('small losses do not add up to a hidden cost', () => {
    const steps = ['a', 'b', 'c', 'd', 'e', 'f'].map(
      (_, i, all) => `${library(['serve', ...all.slice(0, i + 1)].join(' '))} ${i < 5 ? 4 : 80}`,
    )
    expect(folded(steps.join('\n'))).toEqual([])
  })
  test('recursion is folded, whatever each level keeps', () => {
    const levels = [1, 2, 3, 4, 5, 6].map((depth) => `${library(`serve${' walk'.repeat(depth)}`)} 10`)
    expect(folded(levels.join('\n'))).toEqual(['walk walk walk'].map((text) => `${text} walk`))
  })
  test('the user’s innermost call stays in view', () => {
    expect(folded(`${library('serve a b c')};main.save@/app/main.go;${library('d e f write')} 9`)).toEqual([
      'a b c',
      'd e f',
    ])
  })
  test('no two boxes overlap, and each lies under its caller’s', () => {
    const stacks = fc.array(
      fc.record({
        stack: fc.array(fc.constantFrom('a', 'a', 'b', 'c'), { maxLength: 12, size: 'max' }),
        values: fc.tuple(fc.integer({ min: 1, max: 99 })),
      }),
      { minLength: 1 },
    )
    fc.assert(
      fc.property(stacks, fc.boolean(), (samples, inverted) => {
        const { frames } = view(decodeProfile(encode({ samples })), { inverted })
        const boxes = placeBoxes(frames, foldsOf(frames, inverted))
        const end = (i) => boxes[i].offset + frames[i].width
        const drawn = [...boxes.keys()].filter((i) => i > 0 && boxes[i].host === i)
        for (const i of drawn) {
          const above = boxes[frames[i].parent].host
          expect([boxes[i].depth, boxes[i].offset >= boxes[above].offset, end(i) <= end(above)]).toEqual([
            boxes[above].depth + 1,
            true,
            true,
          ])
          expect(
            drawn.filter(
              (j) => boxes[j].depth === boxes[i].depth && boxes[j].offset < end(i) && boxes[i].offset < end(j),
            ),
          ).toEqual([i])
        }
      }),
      SEEDED,
    )
  })
})
