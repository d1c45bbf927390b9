// The processes are CommonJS, since only that is known to load from an asar. They share chunks, so each class exists once,
// and whatever is behind an `import()` is not parsed until it is needed.
// The bundler must keep top-level constants and classes as they are: as variables, V8 checks them in every round of a loop.
import { join } from 'node:path'
import { build } from 'rolldown'
import { buildKernels } from './kernels.mjs'
import { ROOT } from './root.mjs'

const PROCESSES = {
  cli: 'src/cli/main.ts',
  engine: 'src/main/engine/process.ts',
  desktop: 'src/main/desktop/main.ts',
}

/** Large modules that are seldom needed, by users that cannot wait for an import. Each loads when its one export is read. */
const ON_USE = [
  { name: 're2js', input: 're2js', exported: 'RE2JS' },
  { name: 'translated', input: '#kernels/translated', exported: 'TRANSLATED' },
]

const loadedOnUse = ({ name, input, exported }) => ({
  name: `late-${name}`,
  resolveId: {
    filter: { id: new RegExp(`^(${input}|\\./${name}\\.cjs)$`) },
    handler: (id) => (id === input ? `\0${name}.cjs` : { id, external: true }),
  },
  load: {
    filter: { id: new RegExp(`^\0${name}\\.cjs$`) },
    handler: () => `module.exports = { get ${exported}() { return require('./${name}.cjs').${exported} } }`,
  },
})

const bundle = (input, { plugins = [], codeSplitting = false } = {}) =>
  build({
    cwd: ROOT,
    input,
    platform: 'node',
    external: ['electron'],
    transform: { target: 'node20.19' },
    plugins,
    logLevel: 'warn',
    // Emscripten's loader, in tree-sitter, has an eval for side modules that embed JavaScript. The Go grammar embeds none.
    checks: { eval: false },
    output: {
      dir: join(ROOT, 'dist'),
      entryFileNames: '[name].cjs',
      chunkFileNames: 'chunk-[name].cjs',
      format: 'cjs',
      esModule: true,
      banner: ({ name }) => (name === 'cli' ? '#!/usr/bin/env node' : ''),
      codeSplitting,
      dynamicImportInCjs: false,
      minify: { compress: false, mangle: false },
      // V8 holds a source with one other character at two bytes for each.
      charset: 'ascii',
    },
  })

export async function buildProcesses() {
  buildKernels()
  await Promise.all([
    bundle(PROCESSES, { plugins: ON_USE.map(loadedOnUse), codeSplitting: true }),
    // A sandboxed preload script can require no file, and the library is one file so that it can be bundled again.
    bundle({ preload: 'src/main/desktop/preload.ts' }),
    bundle({ index: 'src/library/index.ts' }),
    ...ON_USE.map(({ name, input }) => bundle({ [name]: input })),
  ])
}
