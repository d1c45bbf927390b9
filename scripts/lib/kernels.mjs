// Compiles src/kernels, which is AssemblyScript, into the module `#kernels`.
import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { unlessDone } from './prepare.mjs'
import { ROOT } from './root.mjs'

const KERNELS = ['decode', 'merge']
// No collector: a kernel's memory goes with its instance.
const FLAGS = [
  '-O3',
  '--runtime=stub',
  '--noAssert',
  '--uncheckedBehavior=always',
  '--importMemory',
  '--zeroFilledMemory',
]

function compiled(name) {
  const asc = createRequire(import.meta.url).resolve('assemblyscript/bin/asc.js')
  const wasm2js = createRequire(asc).resolve('binaryen/bin/wasm2js')
  const run = (...args) =>
    execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] })
  const wasm = join(ROOT, 'generated', `${name}.wasm`)
  run(asc, `src/kernels/${name}.ts`, ...FLAGS, '--outFile', wasm)
  const translated = run(wasm2js, wasm, '--emscripten', '--all-features', '-O')
  return `export const ${name} = { wasm: /* @__PURE__ */ new Uint8Array([${readFileSync(wasm).join()}]), asJavaScript: ${translated} }\n`
}

export function buildKernels() {
  mkdirSync(join(ROOT, 'generated'), { recursive: true })
  unlessDone('generated/.built', ['src/kernels', 'package-lock.json', 'scripts/lib/kernels.mjs'], () =>
    writeFileSync(join(ROOT, 'generated', 'kernels.js'), KERNELS.map(compiled).join('')),
  )
}
