// Builds dist/: the processes, the page, and the library's types.
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import ts from 'typescript'
import { build as buildPage } from 'vite'
import { buildProcesses } from './lib/bundles.mjs'
import { ROOT } from './lib/root.mjs'

process.chdir(ROOT)
rmSync('dist', { recursive: true, force: true })
await Promise.all([buildProcesses(), buildPage({ logLevel: 'warn' })])
chmodSync('dist/cli.cjs', 0o755)
writeFileSync('dist/index.d.cts', ts.transpileDeclaration(readFileSync('src/library/index.ts', 'utf8'), {}).outputText)
