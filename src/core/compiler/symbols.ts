import { fail } from '../problem'
import type { Symbols } from '../profile/model'
import { SymbolBuilder } from '../profile/symbol-builder'
import { type Build, packageOfFile } from './model'

/** Fails for a log that has nothing to show, with the compiler's errors if that is why. */
export function requireDecisions(build: Build): Build {
  if (build.files.size === 0 && build.errors.length > 0) fail('The build failed.', build.errors.slice(0, 20).join('\n'))
  if (build.files.size === 0 && !build.run) fail('This build log has no decisions of the compiler in it.', MAKE_A_LOG)
  return build
}

/** The functions that a log declares, named as a profile would name them. */
export function declaredSymbols(build: Build): Symbols {
  const builder = new SymbolBuilder()
  // Tells that the standard library's files have no prefix.
  builder.locationOf({ function: 'runtime.main', file: 'runtime/proc.go', line: 0 })
  for (const [file, decisions] of build.files) {
    const path = packageOfFile(file).replace(/(?<![^/])[^/]*$/, (last) => last.replaceAll('.', '%2e')) || 'main'
    const declared = decisions.filter(({ kind, what }) => kind === 'function' && /^(\(\*\w+\)\.)?\w+$/.test(what))
    for (const { what, line } of declared) builder.locationOf({ function: `${path}.${what}`, file, line })
  }
  return builder.symbols()
}

export const MAKE_A_LOG = "Make one with: go build -gcflags='-m=2 -d=ssa/check_bce' ./... 2> build.log"
