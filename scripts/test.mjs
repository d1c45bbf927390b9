// `npm test`: sets up what the tests need, then passes its arguments to vitest.
import { ensureChromium } from './lib/chromium.mjs'
import { ensureCompressors } from './lib/programs.mjs'
import { build, install, stop, succeeds } from './lib/prepare.mjs'

if (!succeeds('go', ['version']))
  stop('The tests need Go on PATH: they profile a real service, and compare with go tool pprof.')
install()
build()
await ensureChromium()
ensureCompressors()
const vitest = ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)]
process.exitCode = succeeds(process.execPath, vitest, { stdio: 'inherit' }) ? 0 : 1
