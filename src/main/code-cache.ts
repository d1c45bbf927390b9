// V8's bytecode for a bundle, which the build makes.
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { Script } from 'node:vm'

/** V8 refuses bytecode from another version or other flags, but does not look at the machine. */
export const cacheOf = (bundle: string): string =>
  `${bundle}.${process.versions.v8}-${process.platform}-${process.arch}.cache`

export const scriptOf = (bundle: string, cachedData?: Buffer): Script =>
  new Script(`(function (exports, require, module, __filename, __dirname) {${readFileSync(bundle, 'utf8')}\n})`, {
    filename: bundle,
    cachedData,
  })

const loaded = new Map<string, { exports: unknown }>()

/** `require`, with bytecode where there is any for this Node. The bundles that it requires load the same way. */
export function loadBundle(bundle: string): unknown {
  const plainly = createRequire(bundle)
  if (!existsSync(cacheOf(bundle))) return plainly(bundle)
  if (!loaded.has(bundle)) {
    const [module, folder] = [{ exports: {} }, dirname(bundle)]
    loaded.set(bundle, module)
    const require = (id: string): unknown => (id.startsWith('./') ? loadBundle(join(folder, id)) : plainly(id))
    const run = scriptOf(bundle, readFileSync(cacheOf(bundle))).runInThisContext() as (...scope: unknown[]) => void
    run(module.exports, require, module, bundle, folder)
  }
  return loaded.get(bundle)?.exports
}
