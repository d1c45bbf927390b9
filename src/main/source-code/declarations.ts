// Finds where a step of a holder's path is declared. A binary does not say, so we look through the package's source.
import { readdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { declaredName, replaceTypeArguments } from '../../core/go/names'
import type { RecordedCode } from '../../core/go/source-match'
import { goParser, type Syntax } from '../../core/go/syntax'
import type { Place } from '../../core/profile/model'
import { decodeText } from '../../core/text/decode'
import type { SourceRoots } from './candidates'
import { diskReader, findSource } from './find-source'

/** `step` has one of the package's files. Its name starts with a field, or has a local variable after a colon. */
export async function findDeclaration(code: RecordedCode, step: Place, roots: SourceRoots): Promise<Place | null> {
  const { functions, strings } = code.symbols
  const index = functions.name.findIndex(
    (name, i) => strings[name] === step.function && strings[functions.file[i]] === step.file,
  )
  const symbol = strings[functions.systemName[index]] || step.function
  // A closure is shown in the function that has it.
  const wanted = declaredName(
    replaceTypeArguments(symbol, '').replace(/(\.(func|gowrap|deferwrap)\d+|-fm$|-range\d).*/, ''),
  )
  const [anchor, parser] = [await findSource(code, { ...step, function: symbol }, roots), await goParser()]
  if (!wanted || !anchor || !parser) return null
  const member = (/^\S+: (\w+)/.exec(step.function) ?? /^(\w+)(?:\.\S*)? /.exec(step.function))?.[1]
  const [folder, read] = [dirname(anchor.path), await diskReader(roots)]
  const names = await readdir(folder).catch((): string[] => [])
  for (const name of names.filter((each) => each.endsWith('.go') && !each.endsWith('_test.go'))) {
    const text = decodeText((await read(join(folder, name)))?.bytes ?? new Uint8Array())
    const declared = wanted.split('.').every((word) => text.includes(word)) && declarationIn(parser.parse(text), wanted)
    if (!declared) continue
    const line = ((member && identifierIn(declared, member)) || declared).first
    return { function: step.function, file: step.file.replace(/[^/]*$/, () => name), line }
  }
  return null
}

/** `wanted` is a variable, a type, a function or `T.M`. */
function declarationIn(node: Syntax, wanted: string): Syntax | undefined {
  const receiver = /(\w+)(?:\[.*\])?\s*\)$/.exec(node.get('receiver')?.text ?? '')?.[1]
  if (node.all('name').some(({ text }) => (receiver ? `${receiver}.${text}` : text) === wanted)) return node
  if (!/^(source_file|var_declaration|var_spec_list|type_declaration)$/.test(node.type)) return undefined
  return node.children.reduce<Syntax | undefined>((found, child) => found ?? declarationIn(child, wanted), undefined)
}

const identifierIn = (node: Syntax, name: string): Syntax | undefined =>
  node.type.endsWith('identifier') && node.text === name
    ? node
    : node.children.reduce<Syntax | undefined>((found, child) => found ?? identifierIn(child, name), undefined)
