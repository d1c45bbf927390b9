// These rules report costly operations of the language itself. A CPU profile names the runtime function that does the
// operation, but a heap profile has only the line, so there we read the source.
import { escapesOf } from '../../compiler/explain'
import { type ExplainedEscape, explainEscape } from '../../compiler/flow'
import { type Operation, operationsIn } from '../../compiler/operations'
import { sitesOf } from '../../compiler/sites'
import { coresOf, wasteRule } from '../costs'
import type { LineCost, LineCosts } from '../line-costs'
import type { IncidentContext, SourceLine } from '../model'
import { setsName } from '../source-line'
import { since } from '../version'

const operationsOf = (source: SourceLine | null): Operation[] =>
  operationsIn(source?.text ?? '', { hasEscape: false, hasSum: false, typed: null })

/** Whether the line has these operations and no others. A line with several may owe its cost to any of them. */
const isOnly = (source: SourceLine | null, ...causes: Operation['cause'][]): boolean => {
  const found = operationsOf(source)
  return found.length > 0 && found.every(({ cause }) => causes.includes(cause))
}

export function escapesOfLine(
  { build }: IncidentContext,
  { profile }: LineCosts,
  { place }: LineCost,
): ExplainedEscape[] {
  const type = profile.sampleTypes.findIndex((each) => each.type === 'alloc_space')
  const site =
    build &&
    !build.movedIn(place?.file ?? '') &&
    sitesOf(profile, type, false).find(({ file, line }) => file === place?.file && line === place.line)
  return site ? escapesOf(build, site).map((escape) => explainEscape(build.build, escape, build.asRecorded)) : []
}

const LOWERING = /^(strings|bytes)\.To(Lower|Upper)$/

export const LANGUAGE_RULES = [
  wasteRule({
    id: 'string-concat',
    looksFor: 'A string built by += in a loop',
    title: 'A string is built by concatenation in a loop',
    alsoNeeds: ['source'],
    cpu: [{ callee: /^runtime\.concatstring/ }],
    allocated: [{ isDirect: true }],
    isSure: true,
    // A growing string is allocated in many sizes. That rules out a counter's `+=` beside some other allocation.
    confirm({ source, signature, costs, lineCost }) {
      const [, target, name] = /^\s*((\w+)(?:\.\w+)*)\s*(?:\+=|=\s*\1\s*\+)/.exec(source?.text ?? '') ?? []
      const accumulates =
        Boolean(target && source?.loop) && ![name, target].some((each) => setsName(source?.loop ?? '', each))
      return (
        accumulates && (!signature.isDirect || (isOnly(source, 'concatenation') && costs.sizes(lineCost).length >= 3))
      )
    },
    advice:
      'Each iteration copies the whole string so far. Use a strings.Builder, and Grow it first if the size is known.',
  }),
  wasteRule({
    id: 'slice-map-growth',
    looksFor: 'A slice or map that grows step by step',
    title: 'A slice or map is grown step by step',
    cpu: [
      { callee: /^runtime\.growslice/ },
      {
        callee: /^runtime\.mapassign/,
        below:
          /^runtime\.(hashGrow|growWork)|^internal\/runtime\/maps\.\(\*(table\)\.(rehash|grow|split)|Map\)\.growToTable)/,
      },
    ],
    allocated: [{ isDirect: true }],
    leastShare: 0.2,
    // Growth allocates many sizes. A single size means a copy, such as append([]T(nil), s...).
    confirm: ({ source, signature, costs, lineCost }) =>
      !signature.isDirect ||
      (isOnly(source, 'append', 'map-growth') &&
        !/\bmake\(|\(nil\)/.test(source?.text ?? '') &&
        costs.sizes(lineCost).length >= 3),
    advice: ({ version }) =>
      `Make it with the size that it will reach, or reuse it.${since(version, 21, 'Use slices.Grow to make room, and clear to empty a map.')}`,
  }),
  wasteRule({
    id: 'string-copy',
    looksFor: 'Copies between string and []byte, and ToLower only to compare',
    title: 'Strings are copied only to change their type or case',
    cpu: [{ callee: /^runtime\.(slicebytetostring|stringtoslicebyte)$/ }, { callee: LOWERING }],
    allocated: [{ isDirect: true }, { callee: LOWERING }],
    leastShare: 0.2,
    confirm: ({ source, signature }) =>
      signature.callee === LOWERING
        ? /[=!]=/.test(source?.text ?? '')
        : !signature.isDirect || isOnly(source, 'conversion'),
    advice:
      'Keep one type throughout, since the bytes and strings packages have the same functions. Compare with EqualFold.',
  }),
  wasteRule({
    id: 'interface-boxing',
    looksFor: 'Values copied to the heap for an interface',
    title: 'Values are boxed into interfaces',
    cpu: [{ callee: /^runtime\.convT/ }],
    allocated: [{ isDirect: true }],
    leastShare: 0.2,
    confirm({ signature, context, costs, lineCost }) {
      const escapes = signature.isDirect ? escapesOfLine(context, costs, lineCost) : null
      return !escapes || (escapes.length > 0 && escapes.every(({ cause }) => cause === 'interface-value'))
    },
    advice: ({ version }) =>
      `Accept the concrete type, or pass a pointer that already exists.${since(version, 18, 'A type parameter needs no interface.')}`,
  }),
  wasteRule({
    id: 'busy-select',
    looksFor: 'A select that spins',
    title: 'A select spins without waiting',
    cpu: [{ callee: /^runtime\.(selectnbrecv|selectnbsend|selectgo)$/ }],
    leastShare: 0.25,
    // A select that really waits has scheduler calls under it, and a loop that does real work has other costs.
    confirm({ costs, lineCost }) {
      const inFunction = (all: LineCost[]): number =>
        all.find(({ place }) => place?.function === lineCost.place?.function)?.value ?? 0
      const waiting = inFunction(costs.functions({ below: /^runtime\.(gopark|goready|send|recv)$/ }))
      const spinning = lineCost.value + inFunction(costs.functions({ isDirect: true }))
      return (
        coresOf(costs, spinning) >= 0.25 &&
        waiting < lineCost.value / 50 &&
        lineCost.value >= 0.4 * inFunction(costs.functions({}))
      )
    },
    advice:
      'Remove the default case, so that the select blocks; a sleep in the default case is still polling. If a channel is closed, leave the loop or set the channel to nil.',
  }),
]
