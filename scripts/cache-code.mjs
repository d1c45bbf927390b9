// Writes the bytecode of each bundle that is named. It is a process of its own, since it changes V8's flags.
import { writeFileSync } from 'node:fs'
import { setFlagsFromString } from 'node:v8'
import { tsImport } from 'tsx/esm/api'

const { cacheOf, scriptOf } = await tsImport('../src/main/code-cache.ts', import.meta.url)
for (const bundle of process.argv.slice(2)) {
  // Every function is compiled, but under the flags that the bundle will run with.
  setFlagsFromString('--no-lazy')
  const script = scriptOf(bundle)
  setFlagsFromString('--lazy')
  writeFileSync(cacheOf(bundle), script.createCachedData())
}
