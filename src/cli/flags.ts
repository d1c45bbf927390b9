import { fail } from '../core/problem'

type FlagType = 'boolean' | 'string' | 'integer' | 'number'
type ValueOf<Type extends FlagType> = Type extends 'boolean' ? boolean : Type extends 'string' ? string : number

export type FlagSpec = Record<string, FlagType>
export type FlagValues<Spec extends FlagSpec> = { [Name in keyof Spec]?: ValueOf<Spec[Name]> }

/**
 * Go's flag syntax: one dash or two, `-name=value` or `-name value`, and `--` to end the flags.
 * Unlike Go, flags may also follow the operands.
 */
export function parseFlags<Spec extends FlagSpec>(
  words: string[],
  spec: Spec,
  rejectUnknown: (name: string) => never,
): { flags: FlagValues<Spec>; operands: string[] } {
  const flags: Record<string, boolean | string | number> = {}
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
    if (!Object.hasOwn(spec, name)) rejectUnknown(name)
    const text = (match[2] as string | undefined) ?? (spec[name] === 'boolean' ? 'true' : words.at(++i))
    flags[name] = convert(name, spec[name], text ?? fail(`-${name} needs a value.`, `Write it as -${name}=VALUE.`))
  }
  return { flags: flags as FlagValues<Spec>, operands }
}

function convert(name: string, type: FlagType, text: string): boolean | string | number {
  if (type === 'string') return text
  if (type === 'boolean' && /^(1|0|t|f|true|false)$/i.test(text)) return /^[1t]/i.test(text)
  if (type === 'integer' && /^[+-]?\d+$/.test(text)) return Number(text)
  if (type === 'number' && text.trim() !== '' && Number.isFinite(Number(text))) return Number(text)
  const expected = { boolean: 'true or false', integer: 'a whole number', number: 'a number' }[type]
  fail(`-${name} takes ${expected}, not "${text}".`)
}
