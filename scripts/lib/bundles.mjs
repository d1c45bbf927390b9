// One CommonJS file for each process, since only those are known to load from an asar.
// The bundler must keep top-level constants and classes as they are: as variables, V8 checks them in every round of a loop.
import { existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'rolldown'
import { buildKernels } from './kernels.mjs'
import { ROOT } from './root.mjs'

/** Runs the bundle of its own name and `-code`, with bytecode. */
const STARTER = 'src/main/starter.ts'

const PROCESSES = {
  cli: STARTER,
  'cli-code': 'src/cli/main.ts',
  engine: STARTER,
  'engine-code': 'src/main/engine/process.ts',
  share: STARTER,
  'share-code': 'src/main/sources/share-thread.ts',
  desktop: 'src/main/desktop/main.ts',
  preload: 'src/main/desktop/preload.ts',
}

/** The server and the larger libraries stay out of the bundles that do not always need them, since those must be parsed at start. */
const LATE = {
  workbench: 'src/cli/workbench.ts',
  serve: 'src/cli/serve.ts',
  compare: 'src/cli/compare.ts',
  goroutines: 'src/cli/goroutines.ts',
  bench: 'src/cli/bench.ts',
  capture: 'src/cli/capture.ts',
  handover: 'src/cli/handover.ts',
  toolchain: 'src/cli/toolchain.ts',
  programs: 'src/cli/programs.ts',
  remote: 'src/cli/remote.ts',
  manifest: 'src/main/sources/manifest.ts',
  graphviz: 'src/main/reports/graphviz.ts',
  agents: 'src/main/targets/agents.ts',
  unpack: 'src/main/sources/unpack.ts',
}

/** Those that a first answer waits for get bytecode. */
export const CACHED = ['cli-code', 'engine-code', 'share-code', 'workbench', 'serve']

const lateBundles = {
  name: 'late-bundles',
  resolveId: {
    filter: { id: new RegExp(`^\\./(${Object.keys(LATE).join('|')})$`) },
    handler: (id, _, { kind }) => (kind === 'dynamic-import' ? { id: `${id}.cjs`, external: true } : null),
  },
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

const bundle = (name, input, plugins) =>
  build({
    cwd: ROOT,
    input,
    platform: 'node',
    external: ['electron'],
    transform: { target: 'node20.19' },
    plugins,
    logLevel: 'warn',
    output: {
      file: join(ROOT, 'dist', `${name}.cjs`),
      format: 'cjs',
      esModule: true,
      banner: name === 'cli' ? '#!/usr/bin/env node' : undefined,
      codeSplitting: false,
      dynamicImportInCjs: false,
      minify: { compress: false, mangle: false },
      // V8 holds a source with one other character at two bytes for each.
      charset: 'ascii',
    },
  })

export async function buildProcesses() {
  buildKernels()
  // V8 would run old bytecode in place of a new bundle of the same length.
  const dist = join(ROOT, 'dist')
  for (const name of existsSync(dist) ? readdirSync(dist) : []) if (name.endsWith('.cache')) rmSync(join(dist, name))
  await Promise.all([
    ...Object.entries({ ...PROCESSES, ...LATE }).map(([name, input]) =>
      bundle(name, input, [lateBundles, ...ON_USE.map(loadedOnUse)]),
    ),
    // The library is one file, so that it can be bundled again.
    bundle('index', 'src/library/index.ts', []),
    ...ON_USE.map(({ name, input }) => bundle(name, input, [])),
  ])
}
