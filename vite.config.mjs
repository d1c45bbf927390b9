import { fileURLToPath } from 'node:url'
import react from '@vitejs/plugin-react'
import { defineConfig, normalizePath } from 'vite'

const CORE = normalizePath(fileURLToPath(new URL('src/core/', import.meta.url)))

export default defineConfig({
  root: 'src/renderer',
  plugins: [react()],
  build: {
    outDir: '../../dist/renderer',
    emptyOutDir: true,
    // The first versions with light-dark(), on which the design tokens rest.
    cssTarget: ['chrome123', 'firefox120', 'safari17.5'],
    // Views share rules, whichever script they are in.
    cssCodeSplit: false,
    // The content security policy allows no data: URLs.
    assetsInlineLimit: 0,
    // The page takes a few functions from core. What their files import besides, the kernels included, need not come along.
    rolldownOptions: {
      treeshake: { moduleSideEffects: (id) => (normalizePath(id).startsWith(CORE) ? false : undefined) },
    },
    // The page comes from this machine, so size costs no download.
    chunkSizeWarningLimit: 2000,
  },
})
