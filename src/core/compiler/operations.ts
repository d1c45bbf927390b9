// Finds the operations that allocate without an escape. The profile has already shown that the line allocates, so the
// line's text only has to say which operation does it.
import { withoutCommentsAndLiterals } from '../go/declarations'

export interface Operation {
  cause: 'append' | 'map-growth' | 'concatenation' | 'conversion' | 'size' | 'channel' | 'goroutine' | 'callee'
  sentence: string
  remedy: string
}

const INDEX_ASSIGNMENT = /\]\s*(?:(?:[-+*/|&^%]|<<|>>)?=(?!=)|\+\+|--)/
const BESIDE_STRING = /"\s*\+|\+=?\s*"/

const OPERATIONS: (Operation & { pattern: RegExp; isCertain?: boolean })[] = [
  {
    cause: 'append',
    pattern: /\bappend\b/,
    isCertain: true,
    sentence: 'append outgrows its slice, and copies it to a larger array.',
    remedy: 'Make the slice with the capacity that it will need, or reuse it as s[:0].',
  },
  {
    cause: 'channel',
    pattern: /\bmake\(\s*(?:<-\s*)?chan\b/,
    isCertain: true,
    sentence: 'A channel is always made on the heap, with its buffer.',
    remedy: 'Reuse the channel, or use a sync.WaitGroup or a mutex if the channel is only used for signalling.',
  },
  {
    cause: 'map-growth',
    pattern: /\bmake\(\s*map\b|\bmap\[.*\{/,
    sentence: 'A map allocates its table, and a larger one each time that it fills.',
    remedy: 'Make the map with the size that it will reach, or clear and reuse it.',
  },
  {
    cause: 'size',
    pattern: /\bmake\(\s*(?!map\b|chan\b|<-)/,
    sentence: 'The size of this make is not known at compile time, so all but the smallest are on the heap.',
    remedy: 'Make it with a constant capacity and slice that, or reuse one buffer.',
  },
  {
    cause: 'conversion',
    pattern: /(?<![\w.\]])(?:string|\(?\[\](?:byte|rune)\)?)\((?!nil\))/,
    sentence: 'A conversion between a string and a slice copies it, on the heap above 32 bytes.',
    remedy: 'Keep one type throughout: the bytes and strings packages have the same functions.',
  },
  {
    cause: 'goroutine',
    pattern: /^\s*go\s/,
    sentence: 'A go statement allocates a closure for its arguments.',
    remedy: 'Send the work to goroutines that are already running.',
  },
  {
    cause: 'concatenation',
    pattern: /(?<!\+)\+(?!\+)(?!=?\s*\d)/,
    sentence: 'Concatenation makes a new string, and copies both sides into it.',
    remedy: 'Build it with a strings.Builder, after Grow, or append to a reused []byte.',
  },
]

interface LineFacts {
  /** If the line has an escape, we report only the operations that are certain to allocate. */
  hasEscape: boolean
  /** The compiler says that the result of a + escapes. */
  hasSum: boolean
  /** Every make that the compiler quotes from the line has a constant size, whatever names the source has for it. */
  hasConstantSizes?: boolean
  /** The line's `TypedOperation`s, or null if its file was not type-checked. */
  typed: string[] | null
}

/** `code` is the line's text or, if there is no source, the expressions that the compiler quoted from it. */
export function operationsIn(code: string, { hasEscape, hasSum, hasConstantSizes, typed }: LineFacts): Operation[] {
  const bare = withoutCommentsAndLiterals(code)
  const isSpelled = ({ pattern, isCertain }: (typeof OPERATIONS)[number]): boolean =>
    (isCertain || !hasEscape) && pattern.test(bare)
  const assignsToMap = typed?.includes('map assignment') ?? (!hasEscape && !hasSum && INDEX_ASSIGNMENT.test(bare))
  const isAlone = !assignsToMap && OPERATIONS.filter(isSpelled).length === 1
  const found = OPERATIONS.filter((operation) => {
    if (operation.cause === 'map-growth') return assignsToMap || isSpelled(operation)
    if (operation.cause === 'size' && hasConstantSizes) return false
    if (operation.cause !== 'concatenation') return isSpelled(operation)
    // Without types, a plus sign is usually arithmetic, unless it is the only operation or is next to a string.
    return (
      hasSum || (isSpelled(operation) && (typed?.includes('concatenation') ?? (isAlone || BESIDE_STRING.test(code))))
    )
  })
  const mayBeNumbers = typed === null && hasSum && !BESIDE_STRING.test(code) && !bare.includes('+=')
  return found.map(({ cause, sentence, remedy }) => ({
    cause,
    sentence:
      cause === 'concatenation' && mayBeNumbers
        ? `${sentence} If these are numbers, it is their sum that is copied to the heap, for an interface.`
        : sentence,
    remedy,
  }))
}

export const insideCallee = (name: string): Operation => ({
  cause: 'callee',
  sentence: `The memory is allocated inside ${name}, which this line calls.`,
  remedy: 'Call it less often, cache its result, or look for a variant that takes a buffer.',
})
