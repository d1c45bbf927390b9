// One CommonJS file for each process, since only those are known to load from an asar.
import { build } from 'esbuild'
import { ROOT } from './root.mjs'

/** Keeps the server and the larger libraries out of the bundles that do not always need them, since those must be parsed at start. */
const lateBundles = {
  name: 'late-bundles',
  setup: (bundler) =>
    bundler.onResolve(
      {
        filter:
          /^\.\/(workbench|compare|goroutines|bench|capture|handover|toolchain|programs|remote|graphviz|agents|unpack|manifest)$/,
      },
      ({ path, kind }) => (kind === 'dynamic-import' ? { path: `${path}.cjs`, external: true } : null),
    ),
}

/** re2js is a third of the command, and most patterns do not need it. Its users cannot wait for an import. */
const lateRegexps = {
  name: 'late-regexps',
  setup(bundler) {
    bundler.onResolve({ filter: /^re2js$/ }, ({ path }) => ({ path, namespace: 'late' }))
    bundler.onResolve({ filter: /./, namespace: 'late' }, ({ path }) => ({ path, external: true }))
    bundler.onLoad({ filter: /./, namespace: 'late' }, () => ({
      contents: `module.exports = { get RE2JS() { return require('./re2js.cjs').RE2JS } }`,
    }))
  },
}

const common = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  format: 'cjs',
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  external: ['electron'],
  minifyWhitespace: true,
  minifySyntax: true,
  supported: { 'dynamic-import': false },
  plugins: [lateBundles, lateRegexps],
  logLevel: 'warning',
}

export const buildProcesses = () =>
  Promise.all([
    build({
      ...common,
      entryPoints: { cli: 'src/cli/main.ts' },
      banner: { js: '#!/usr/bin/env node' },
    }),
    build({
      ...common,
      entryPoints: {
        workbench: 'src/cli/workbench.ts',
        compare: 'src/cli/compare.ts',
        goroutines: 'src/cli/goroutines.ts',
        bench: 'src/cli/bench.ts',
        capture: 'src/cli/capture.ts',
        handover: 'src/cli/handover.ts',
        toolchain: 'src/cli/toolchain.ts',
        programs: 'src/cli/programs.ts',
        remote: 'src/cli/remote.ts',
        manifest: 'src/main/sources/manifest.ts',
        engine: 'src/main/engine/process.ts',
        desktop: 'src/main/desktop/main.ts',
        graphviz: 'src/main/reports/graphviz.ts',
        agents: 'src/main/targets/agents.ts',
        unpack: 'src/main/sources/unpack.ts',
        preload: 'src/main/desktop/preload.ts',
      },
    }),
    // The library is one file, so that it can be bundled again.
    build({ ...common, plugins: [], entryPoints: { index: 'src/library/index.ts', re2js: 're2js' } }),
  ])
