import { checkCheckescape, findCheckescape } from './checkescape'
import type { Checked, Directive, GoFile } from './directive'
import { checkEscapeLint, findEscapeLint } from './escape-lint'
import { checkGcassert, findGcassert } from './gcassert'
import { findLem } from './lem'
import type { EscapeFinder } from './reach'
import type { CompiledPackages } from './unit'

export const findDirectives = (file: GoFile): Directive[] => [
  ...findGcassert(file),
  ...findEscapeLint(file),
  ...findLem(file),
  ...findCheckescape(file),
]

/** All but lem's, which need a build of their own. */
export async function checkCompiled(
  directives: Directive[],
  unit: CompiledPackages,
  reach: EscapeFinder,
): Promise<Checked[]> {
  const checked: Checked[] = []
  for (const directive of directives) {
    if (directive.dialect === 'gcassert') checked.push(checkGcassert(directive, unit))
    if (directive.dialect === 'go-escape-lint') checked.push(checkEscapeLint(directive, unit))
    if (directive.dialect === 'checkescape') checked.push(await checkCheckescape(directive, unit, reach))
  }
  return checked
}
