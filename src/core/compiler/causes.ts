// Explains in plain words why a value escapes, and what usually helps.
import { baseName } from '../text/strings'
import { type Build, decisionsAt, type Escape, isSameColumn, packageOfFile, type Step } from './model'
import { asWritten, brief, isSum, leftSide, nodeName, unqualified } from './spelling'
import { type Hop, lastStep } from './trace'

export const REMEDIES = {
  returned:
    'Return the value and not a pointer to it, or let the caller pass in the memory to fill. If the function can be inlined, a caller may keep it on its stack.',
  'interface-method':
    'Call the method on the concrete type, or reuse the buffer: keep it in a long-lived struct or a sync.Pool.',
  'interface-value':
    'Accept the concrete type, or a type parameter. For formatting, strconv’s Append functions need no interface.',
  'function-value': 'Pass a copy of the value and not a pointer, or call the function by name.',
  closure:
    'Pass the value to the closure as an argument, or do not assign to it in the closure, so that it is captured by value. A closure that is only called, not kept, stays on the stack.',
  iterator:
    'Keep the iterator small enough to be inlined, and name it directly in the range clause, or range over a slice.',
  goroutine:
    'Each go statement allocates its closure. Send the work to goroutines that are already running, or move a defer out of its loop.',
  stored: 'Store a copy of the value and not a pointer to it, or reuse the memory once it is no longer needed.',
  sent: 'Send the value and not a pointer to it, or have the receiver hand it back through a sync.Pool.',
  outlives: 'Declare it outside the loop, or assign the value and not its address.',
  large:
    'Reuse it, from a sync.Pool or a long-lived struct, or work in smaller pieces. make and new can allocate up to 64kB on the stack.',
  size: 'Make it with a constant capacity and slice that, or reuse one buffer.',
  self: 'Keep offsets in place of a slice or pointer into the struct’s own array, or let the caller pass the array in.',
  call: 'See whether the callee needs to keep it. If it does, pass a copy or reuse the memory.',
  unknown: '',
}
export type Cause = keyof typeof REMEDIES

export interface EscapeReason {
  cause: Cause
  sentence: string
  /** The step of the flow that causes the escape. */
  step: Step | null
}

/** Matches expressions that have storage of their own. Any other that escapes is a copy made for an interface. */
const ALLOCATION = /^(?:&|new\(|make\(|append\(|func literal|\.\.\. argument|\[\]|map\[|string\(|\(\[\])/

export function subjectOf({ what, isVariable }: Escape): string {
  if (what === 'func literal') return 'The closure'
  if (what === '... argument') return 'The slice of variadic arguments'
  if (what.startsWith('#')) return 'The loop’s state'
  if (/^~r\d/i.test(what)) return 'The result'
  return brief(isVariable ? unqualified(what) : what)
}

const CONVERSION = /^(string|\(\[\]\w+\))\(/

/**
 * Whether the escape is a copy made for an interface. `a + b` may be a new string instead, so it counts only if it is a
 * variadic argument or is known to be a number.
 */
function isBoxed({ what, isVariable, flow }: Escape, isNumber: boolean): boolean {
  const isArgument = flow[0]?.to === '{storage for ... argument}'
  if (isVariable) return false
  return isSum(what) ? isArgument || isNumber : !ALLOCATION.test(what) || (isArgument && CONVERSION.test(what))
}

export function reasonOf(build: Build, hops: Hop[]): EscapeReason {
  const reason = rawReasonOf(build, hops)
  const { file, what, flow } = hops[0].subject
  const isGeneric = [what, ...flow.flatMap(({ steps }) => steps.map(({ text }) => text))].join().includes('go.shape.')
  return isGeneric ? { ...reason, sentence: asWritten(reason.sentence, baseName(packageOfFile(file))) } : reason
}

function rawReasonOf(build: Build, hops: Hop[]): EscapeReason {
  const escape = hops[0].subject as Escape
  const subject = subjectOf(escape)
  const first = hops[0].call
  if (escape.flow.length === 0)
    return {
      cause: 'unknown',
      sentence: `${subject} escapes to the heap. A log made with -m=2 would say why.`,
      step: null,
    }
  const end = lastStep(escape.flow) ?? null
  if (escape.flow.some(({ steps }) => steps.some(({ text }) => /^#(yield|state|next)\d/.test(text))))
    return {
      cause: 'iterator',
      sentence:
        escape.what === 'func literal' || escape.what.startsWith('#')
          ? 'The body of this loop becomes a closure on the heap, since its iterator is not inlined.'
          : `${subject} is used in the body of a loop, which becomes a closure on the heap since its iterator is not inlined.`,
      step: end,
    }
  if (CONVERSION.test(escape.what) && end?.why === 'interface-converted')
    return {
      cause: 'interface-value',
      sentence: `${subject} makes a copy, which is on the heap since it is converted to an interface.`,
      step: end,
    }
  // The operations of inlined code are recorded at its own lines, so at an inlined call we cannot tell.
  const isNumber =
    build.run?.hashes.has(escape.file) === true &&
    !decisionsAt(build, 'operation', escape).some(({ what }) => what === 'concatenation') &&
    !decisionsAt(build, 'inlined', escape).some((call) => isSameColumn(call, escape))
  if (isBoxed(escape, isNumber)) {
    const { clause } = endingOf(hops[0])
    // Without types, `x.Name` may as well be a method value, which allocates a closure.
    const mayBeMethod = /\.\w+$/.test(escape.what) && escape.flow[0].to !== '{storage for ... argument}'
    const sentence = mayBeMethod
      ? `${subject} is copied to the heap, for an interface or as a method value, since it ${clause.replace(/,.*/, '')}.`
      : first
        ? `${subject} is converted to an interface for ${brief(first.name)}, which may keep it, so it is copied to the heap.`
        : `${subject} is converted to an interface that ${clause.replace(/,.*/, '')}, so it is copied to the heap.`
    return { cause: 'interface-value', sentence, step: lastStep(escape.flow) ?? null }
  }

  // We stop at a capture by a closure, which is enough of a cause. The rest of the flow is about the closure.
  const captured = hops.findIndex(({ subject: { flow } }) => flow.at(-1)?.to === '{storage for func literal}')
  const decisive = captured < 0 ? hops : hops.slice(0, captured + 1)
  const { cause, clause } = endingOf(decisive[decisive.length - 1])
  const way = decisive
    .slice(0, -1)
    .map(({ call, subject: { flow } }) =>
      call ? `passed to ${brief(call.name)}` : `kept in ${brief(nodeName(flow[flow.length - 1].to))}`,
    )
  const route = way.length > 2 ? [way[0], way[way.length - 1]] : way
  const last = decisive.at(-2)
  const joint = last?.call ? ', where it' : ', which'
  const sentence =
    route.length > 0
      ? `${subject} is ${route.join(way.length > 2 ? ' and in the end ' : ' and then ').replace(/^(passed to .* (?:then|end)) passed to/, '$1 to')}${joint} ${clause}.`
      : `${subject} ${clause}.`
  const steps = decisive[decisive.length - 1].subject.flow.at(-1)?.steps ?? []
  return { cause, sentence, step: steps.find(({ why }) => why === 'captured by a closure') ?? steps.at(-1) ?? null }
}

function endingOf({ subject, call }: Hop): { cause: Cause; clause: string } {
  const { to, from, steps } = subject.flow.at(-1) ?? { to: '', from: '', steps: [] }
  const { why, text } = steps.at(-1) ?? { why: '', text: '' }
  const ending = (cause: Cause, clause: string): { cause: Cause; clause: string } => ({ cause, clause })
  const isForeign = /^[a-z]\w*\.\w+$/.test(subject.what) && (subject.kind === 'leak' || subject.isVariable)
  const shown = (code: string): string => brief(isForeign ? unqualified(code) : code)
  const assumed = 'so the compiler must assume that it is kept'

  if (call?.how === 'interface')
    return ending('interface-method', `is passed to ${brief(call.name)}, an interface method, ${assumed}`)
  if (call?.how === 'dynamic')
    return ending('function-value', `is passed to ${brief(call.name)}, a function value, ${assumed}`)
  if (call?.how === 'static') return ending('call', `is passed to ${brief(call.name)}, which may keep it`)
  if (call)
    return ending('call', `is passed to ${brief(call.name)}, which may keep it, or is called through an interface`)
  if (why.startsWith('too large') || why === 'too aligned for stack')
    return ending('large', 'is too large for the stack')
  if (why.startsWith('non-constant')) return ending('size', 'has a size that is not known at compile time')
  if (to === '{storage for func literal}') return ending('closure', 'is captured by a closure that outlives the call')
  if (why === 'return' || /^~r/i.test(to))
    return ending(
      'returned',
      subject.kind === 'escape' && subject.isVariable
        ? 'is returned by pointer, so it outlives the call'
        : 'is returned, so it outlives the call',
    )
  if (why === 'send') return ending('sent', `is sent on ${shown(leftSide(text))}, so another goroutine may use it`)
  if (why === 'spill' && text === 'func literal')
    return ending('goroutine', 'is run by a go statement, or deferred in a loop')
  if (/^(go|defer)/.test(why)) return ending('goroutine', 'is passed to a go statement, or deferred in a loop')
  if (why.includes('map') || why.startsWith('key of'))
    return ending('stored', 'is put in a map, and everything that a map points to is on the heap')
  if (text.startsWith('append(') || why.startsWith('append'))
    return ending('stored', 'is appended to a slice, and everything that a slice of pointers points to is on the heap')
  if (text.startsWith('panic(') || why === 'panic') return ending('interface-value', 'is passed to panic')
  if (why === 'copied slice') return ending('stored', `is copied into another slice by ${shown(text)}`)
  if (!why) return ending('unknown', 'reaches the heap')
  if (!why.startsWith('assign')) return ending('unknown', `reaches the heap through ${shown(text)} (${why})`)

  const target = leftSide(text)
  const isOwnField = target.startsWith(`${nodeName(from)}.`) && steps.some((step) => step.why === 'address-of')
  if (to === '{heap}' && isOwnField)
    return ending('self', `is made to point into itself by ${shown(text)}, which the compiler cannot follow`)
  if (to === '{heap}')
    return ending(
      'stored',
      `is stored in ${shown(target)}, which ${/^[\w]+$/.test(target) ? 'outlives' : 'may outlive'} the call`,
    )
  return ending(
    'outlives',
    `is stored in ${shown(nodeName(to))}, which outlives it, for example as a result or as a variable declared outside its loop`,
  )
}
