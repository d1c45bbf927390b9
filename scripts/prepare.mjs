// npm runs this before it packs, and after it has installed a checkout's dependencies, as it does for a git URL.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { build, markInstalled, stop } from './lib/prepare.mjs'
import { ROOT } from './lib/root.mjs'

// Installing them here would not help: after a global install from a git URL, npm leaves a link to a clone that it deletes.
if (!existsSync(join(ROOT, 'node_modules')))
  stop(
    'profdesk cannot be built without its dependencies. In a checkout, run `npm ci` first. ' +
      'To install it globally from a git URL, run `npm pack URL`, and then `npm install -g` on that tarball.',
  )
build()
if (process.env.npm_command === 'ci') markInstalled()
