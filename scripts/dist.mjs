// `npm run dist [electron-builder's flags]`: the installers for this system, in release/.
import { debScriptFlags } from './lib/deb.mjs'
import { build, install, say, succeeds } from './lib/prepare.mjs'

const { PROFDESK_MAINTAINER: maintainer, PROFDESK_HOMEPAGE: homepage } = process.env
const flags = process.argv.slice(2)

// A deb must name both, and they are its publisher's to give.
if (maintainer && homepage) flags.push(`-c.linux.maintainer=${maintainer}`, `-c.extraMetadata.homepage=${homepage}`)
else if (process.platform === 'linux' && !flags.some((flag) => /^--(linux|mac|win|dir)$/.test(flag))) {
  say('Building no deb: set PROFDESK_MAINTAINER ("Name <address>") and PROFDESK_HOMEPAGE for one.')
  flags.push('--linux', 'AppImage')
}
install()
build()
flags.push(...debScriptFlags('generated/deb'))
process.exitCode = succeeds(process.execPath, ['node_modules/electron-builder/cli.js', '--publish=never', ...flags])
  ? 0
  : 1
