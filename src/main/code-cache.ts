// V8's bytecode for a bundle, which the build makes.
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname } from 'node:path'
import { Script } from 'node:vm'

/** V8 refuses bytecode from another version or other flags, but does not look at the machine. */
export const cacheOf = (bundle: string): string =>
  `${bundle}.${process.versions.v8}-${process.platform}-${process.arch}.cache`

export const scriptOf = (bundle: string, cachedData?: Buffer): Script =>
  new Script(`(function (exports, require, module, __filename, __dirname) {${readFileSync(bundle, 'utf8')}\n})`, {
    filename: bundle,
    cachedData,
  })

/** `require`, with the bundle's bytecode if there is any for this Node. */
export function runBundle(bundle: string): void {
  const require = createRequire(bundle)
  if (!existsSync(cacheOf(bundle))) return void require(bundle)
  const run = scriptOf(bundle, readFileSync(cacheOf(bundle))).runInThisContext() as (...scope: unknown[]) => void
  const module = { exports: {} }
  run(module.exports, require, module, bundle, dirname(bundle))
}
