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
  forbid(['src/core/**'], NODE, ELECTRON, REACT, layer('(main|cli|renderer)')),
  forbid(['src/main/**'], ELECTRON, REACT, layer('(cli|renderer)')),
  forbid(['src/main/desktop/**'], REACT, layer('(cli|renderer)')),
  forbid(['src/{cli,library}/**'], ELECTRON, REACT, layer('(renderer|main/desktop)')),
  forbid(['src/renderer/**'], NODE, ELECTRON, layer('cli'), layer('main', { allowTypeImports: true })),
)
