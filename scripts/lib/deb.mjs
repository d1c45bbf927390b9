// electron-builder's deb links /usr/bin/profdesk to the window's binary, which prints nothing. Its scripts also install the
// AppArmor profile, so we keep them and change only what they link to.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './root.mjs'

const WINDOW = "'/opt/${sanitizedProductName}/${executable}'"
const COMMAND = "'/opt/${sanitizedProductName}/resources/bin/profdesk'"

/** Writes the scripts to a folder, and returns the flags that name them. */
export function debScriptFlags(folder) {
  mkdirSync(folder, { recursive: true })
  return Object.entries({ afterInstall: 'after-install.tpl', afterRemove: 'after-remove.tpl' }).map(([key, name]) => {
    const script = readFileSync(join(ROOT, 'node_modules/app-builder-lib/templates/linux', name), 'utf8')
    if (!script.includes(WINDOW)) throw new Error(`electron-builder's ${name} no longer links to ${WINDOW}.`)
    writeFileSync(
      join(folder, name),
      script.replaceAll(WINDOW, () => COMMAND),
    )
    return `-c.deb.${key}=${join(folder, name)}`
  })
}
