import { fail } from '../core/problem'
import { nearestWord } from '../core/text/strings'

/** A `list` flag may be given several times. */
export type FlagType = 'boolean' | 'string' | 'list' | 'integer' | 'number'
type ValueOf<Type extends FlagType> = Type extends 'boolean'
  ? boolean
  : Type extends 'string'
    ? string
    : Type extends 'list'
      ? string[]
      : number

export type FlagSpec = Record<string, FlagType>
export type FlagValues<Spec extends FlagSpec> = { [Name in keyof Spec]?: ValueOf<Spec[Name]> }

/**
 * Go's flag syntax: one dash or two, `-name=value` or `-name value`, and `--` to end the flags.
 * Unlike Go, flags may also follow the operands. `explain` may fail with a better message for an unknown one.
 */
export function parseFlags<Spec extends FlagSpec>(
  words: string[],
  spec: Spec,
  command: string,
  explain?: (name: string) => void,
): { flags: FlagValues<Spec>; operands: string[] } {
  const flags: Record<string, boolean | string | string[] | number | undefined> = {}
  const operands: string[] = []
  for (let i = 0; i < words.length; i++) {
    if (words[i] === '--') {
      operands.push(...words.slice(i + 1))
      break
    }
    const match = /^--?([^=]+)(?:=(.*))?$/s.exec(words[i])
    if (!match) {
      operands.push(words[i])
      continue
    }
    const name = match[1]
    if (!Object.hasOwn(spec, name)) {
      explain?.(name)
      const near = nearestWord(name, Object.keys(spec))
      fail(`${command} has no flag -${name}.`, `${near ? `Did you mean -${near}? ` : ''}See ${command} -help.`)
    }
    const text = (match[2] as string | undefined) ?? (spec[name] === 'boolean' ? 'true' : words.at(++i))
    if (text === undefined) fail(`-${name} needs a value.`, `Write it as -${name}=VALUE.`)
    const type: FlagType = spec[name]
    flags[name] = type === 'list' ? [...((flags[name] ?? []) as string[]), text] : convert(name, type, text)
  }
  return { flags: flags as FlagValues<Spec>, operands }
}

function convert(name: string, type: Exclude<FlagType, 'list'>, text: string): boolean | string | number {
  if (type === 'string') return text
  if (type === 'boolean' && /^(1|0|t|f|true|false)$/i.test(text)) return /^[1t]/i.test(text)
  if (type === 'integer' && /^[+-]?\d+$/.test(text)) return Number(text)
  if (type === 'number' && text.trim() !== '' && Number.isFinite(Number(text))) return Number(text)
  const expected = { boolean: 'true or false', integer: 'a whole number', number: 'a number' }[type]
  fail(`-${name} takes ${expected}, not "${text}".`)
}
