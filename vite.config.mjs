import react from '@vitejs/plugin-react'
import { defineConfig } from 'vite'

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
    // The page comes from this machine, so size costs no download.
    chunkSizeWarningLimit: 2000,
  },
})
