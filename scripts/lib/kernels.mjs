// Compiles src/kernels, which is AssemblyScript, to WebAssembly, and that to JavaScript: the modules `#kernels/*`.
// The Go parser's WebAssembly becomes one too, so that the built product reads no file for it.
import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { unlessDone } from './prepare.mjs'
import { ROOT } from './root.mjs'

const KERNELS = ['decode', 'merge', 'walk']
// No collector: a kernel's memory goes with its instance.
const FLAGS = [
  '-O3',
  '--runtime=stub',
  '--noAssert',
  '--uncheckedBehavior=always',
  '--importMemory',
  '--zeroFilledMemory',
]

const GENERATED = join(ROOT, 'generated')

const run = (...args) =>
  execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] })

function compile() {
  const asc = createRequire(import.meta.url).resolve('assemblyscript/bin/asc.js')
  const wasm2js = createRequire(asc).resolve('binaryen/bin/wasm2js')
  const wasmOf = (name) => join(GENERATED, `${name}.wasm`)
  const write = (file, exported, valueOf) =>
    writeFileSync(
      join(GENERATED, file),
      `export const ${exported} = {\n${KERNELS.map((name) => `${name}: ${valueOf(name)},\n`).join('')}}\n`,
    )
  for (const name of KERNELS) run(asc, `src/kernels/${name}.ts`, ...FLAGS, '--outFile', wasmOf(name))
  write('wasm.js', 'WASM', (name) => `new Uint8Array([${readFileSync(wasmOf(name)).join()}])`)
  const encoded = (path) => `'${readFileSync(createRequire(import.meta.url).resolve(path)).toString('base64')}'`
  writeFileSync(
    join(GENERATED, 'go-parser.js'),
    `export const GO_PARSER = { runtime: ${encoded('web-tree-sitter/web-tree-sitter.wasm')}, grammar: ${encoded('tree-sitter-go/tree-sitter-go.wasm')} }\n`,
  )
  write('translated.js', 'TRANSLATED', (name) => run(wasm2js, wasmOf(name), '--emscripten', '--all-features', '-O'))
}

export function buildKernels() {
  mkdirSync(GENERATED, { recursive: true })
  unlessDone('generated/.built', ['src/kernels', 'package-lock.json', 'scripts/lib/kernels.mjs'], compile)
}
