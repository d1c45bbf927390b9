// Builds dist/: one CommonJS file for each process, since only those are known to load from an asar, and the page.
import { chmodSync, rmSync } from 'node:fs'
import { build } from 'esbuild'
import { build as buildPage } from 'vite'
import { ROOT } from './lib/root.mjs'

process.chdir(ROOT)
rmSync('dist', { recursive: true, force: true })

/** Keeps the server out of the command's bundle, which every report must parse before it starts. */
const lateWorkbench = {
  name: 'late-workbench',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\.\/workbench$/ }, () => ({ path: './workbench.cjs', external: true })),
}

const common = {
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
  logLevel: 'warning',
}

await Promise.all([
  build({
    ...common,
    entryPoints: { cli: 'src/cli/main.ts' },
    banner: { js: '#!/usr/bin/env node' },
    plugins: [lateWorkbench],
  }),
  build({
    ...common,
    entryPoints: {
      workbench: 'src/cli/workbench.ts',
      engine: 'src/main/engine/process.ts',
      desktop: 'src/main/desktop/main.ts',
      preload: 'src/main/desktop/preload.ts',
    },
  }),
  buildPage({ logLevel: 'warn' }),
])
chmodSync('dist/cli.cjs', 0o755)
