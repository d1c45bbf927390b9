import { dirname, join, relative, sep } from 'node:path'
import js from '@eslint/js'
import reactHooks from 'eslint-plugin-react-hooks'
import regexp from 'eslint-plugin-regexp'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import typescript from 'typescript-eslint'

const NODE = { regex: '^node:', message: 'Only main and cli touch the machine.' }
const ELECTRON = { regex: '^electron(/|$)', message: 'Only main/desktop imports Electron.' }
const REACT = { regex: '^react(-dom)?(/|$)', message: 'Only the renderer uses React.' }
const layer = (name, extra = {}) => ({
  regex: `^(\\.\\./)+${name}/`,
  message: 'Imports run cli → main → core ← renderer.',
  ...extra,
})

const forbid = (files, ...patterns) => ({
  files,
  rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
})

/** Inside a layer, a folder imports only from the steps before its own. `.` stands for the files at the layer's top. */
const FOLDER_ORDER = {
  core: `. < text < benchmarks memory profile < fleet formats go < heap trace < compiler reports < binary < caveats < goroutines
    < captures < query < incident < compare open timeline < findings < incident-comparison < print < handover`,
  main: `. files < kubernetes < storage targets toolchain < heap source-code < compiler reports < engine < incidents
    < binaries < benchmarks fleets recording traces < sources < sharing < open < services < api < desktop loopback`,
  renderer: `state < shared < analysis < actions < binary capture query source target
    < callers compiler flame graph incident table timeline < benchmarks fleet goroutines start summary trace < compare < pages < shell < .`,
}

/** A file's layer and folder, and that folder's step in the order. The step is -1 for a folder that is not listed. */
function placeOf(path) {
  const [layerName, ...rest] = relative(join(import.meta.dirname, 'src'), path).split(sep)
  const folder = rest.length > 1 ? rest[0] : '.'
  const steps = FOLDER_ORDER[layerName]?.split('<') ?? []
  return { layerName, folder, step: steps.findIndex((step) => step.trim().split(/\s+/).includes(folder)) }
}

/** Unlike `no-restricted-imports`, this resolves paths, and sees `import()`. Imports of types count too. */
const folderOrder = {
  create(context) {
    const { filename } = context
    const report = (problem) => context.report(problem)
    const own = placeOf(filename)
    const check = ({ source }) => {
      if (!source?.value?.startsWith('.')) return
      const other = placeOf(join(dirname(filename), source.value))
      if (other.layerName === own.layerName && other.folder !== own.folder && other.step >= own.step)
        report({ node: source, message: `${own.folder} comes before ${other.folder} in FOLDER_ORDER, or beside it.` })
    }
    return {
      Program: (node) => own.step < 0 && report({ node, message: `Give ${own.folder} a place in FOLDER_ORDER.` }),
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check,
    }
  },
}

export default defineConfig(
  { ignores: ['dist', 'generated', 'release'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ['**/*.{mjs,cjs}'], languageOptions: { globals: globals.node } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      eqeqeq: 'error',
      'no-restricted-properties': [
        'error',
        { object: 'process', property: 'exit', message: 'It can hang: see cli/exit.ts.' },
      ],
    },
  },
  // Hono derives the page's client from the inferred types of the routes.
  { files: ['src/main/api/*.ts'], rules: { '@typescript-eslint/explicit-function-return-type': 'off' } },
  {
    files: ['src/renderer/**/*.{ts,tsx}'],
    extends: [reactHooks.configs.flat.recommended],
    // That rule only says what the React Compiler would skip, and we do not use it.
    rules: { 'react-hooks/exhaustive-deps': 'error', 'react-hooks/incompatible-library': 'off' },
  },
  {
    // What we read may have a line of any length, and fuzzing finds a pattern that chokes on one only by luck.
    files: ['src/**'],
    plugins: { regexp },
    rules: { 'regexp/no-super-linear-backtracking': ['error', { report: 'potential' }] },
  },
  {
    files: ['src/core/**'],
    rules: { 'no-restricted-globals': ['error', 'process', 'Buffer', 'window', 'document', 'fetch'] },
  },
  {
    files: ['src/{core,main,renderer}/**'],
    plugins: { profdesk: { rules: { 'folder-order': folderOrder } } },
    rules: { 'profdesk/folder-order': 'error' },
  },
  forbid(['src/core/**'], NODE, ELECTRON, REACT, layer('(main|cli|renderer)')),
  forbid(['src/main/**'], ELECTRON, REACT, layer('(cli|renderer)')),
  forbid(['src/main/desktop/**'], REACT, layer('(cli|renderer)')),
  forbid(['src/{cli,library}/**'], ELECTRON, REACT, layer('(renderer|main/desktop)')),
  forbid(['src/renderer/**'], NODE, ELECTRON, layer('cli'), layer('main', { allowTypeImports: true })),
)
