// What allocates with no escape. The profile has shown that the line allocates, so its text need only tell which.
import { withoutCommentsAndLiterals } from '../go/declarations'

export interface Operation {
  cause: 'append' | 'map-growth' | 'concatenation' | 'conversion' | 'size' | 'channel' | 'goroutine' | 'callee'
  sentence: string
  remedy: string
}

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
    remedy: 'Reuse the channel, or use a sync.WaitGroup or a mutex where it only signals.',
  },
  {
    cause: 'map-growth',
    pattern: /\]\s*(?:(?:[-+*/|&^%]|<<|>>)?=(?!=)|\+\+|--)|\bmake\(\s*map\b|\bmap\[.*\{/,
    sentence: 'A map allocates its table, and a larger one each time that it fills.',
    remedy: 'Make the map with the size that it will reach, or clear and reuse it.',
  },
  {
    cause: 'size',
    pattern: /\bmake\(\s*(?!map\b|chan\b|<-)/,
    sentence: 'The size of this make is not known when it is compiled, so all but the smallest are on the heap.',
    remedy: 'Make it with a constant capacity and slice that, or reuse one buffer.',
  },
  {
    cause: 'conversion',
    pattern: /(?<![\w.\]])(?:string|\(?\[\](?:byte|rune)\)?)\((?!nil\))/,
    sentence: 'A conversion between a string and a slice copies it, on the heap above 32 bytes.',
    remedy: 'Keep one type throughout: bytes and strings have the same functions.',
  },
  {
    cause: 'goroutine',
    pattern: /^\s*go\s/,
    sentence: 'A go statement allocates a closure for its arguments.',
    remedy: 'Send the work to goroutines that already run.',
  },
  {
    cause: 'concatenation',
    pattern: /(?<!\+)\+(?!\+)(?!=?\s*\d)/,
    sentence: 'Concatenation makes a new string, and copies both sides into it.',
    remedy: 'Build it with a strings.Builder, after Grow, or append to a reused []byte.',
  },
]

/** `code` is the line's text, or else what the compiler has quoted of it. Beside an escape, only what surely allocates counts. */
export function operationsIn(code: string, hasEscape: boolean): Operation[] {
  const bare = withoutCommentsAndLiterals(code)
  const found = OPERATIONS.filter(({ pattern, isCertain }) => (isCertain || !hasEscape) && pattern.test(bare))
  // A plus sign beside anything else is more often arithmetic.
  const likely = found.filter(
    ({ cause }) => cause !== 'concatenation' || found.length === 1 || /"\s*\+|\+=?\s*"/.test(code),
  )
  return likely.map(({ cause, sentence, remedy }) => ({ cause, sentence, remedy }))
}

export const insideCallee = (name: string): Operation => ({
  cause: 'callee',
  sentence: `The memory is allocated inside ${name}, which this line calls.`,
  remedy: 'Call it less often, keep its result, or look for a form of it that takes a buffer.',
})
