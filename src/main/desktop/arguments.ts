import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { type Launch, LAUNCH_VARIABLE, launchSchema } from '../services/launch'
import { isAddress } from '../sources/locate'

/** What this start was asked to open: by our launcher, or by the system through a file association. */
export function launchOfProcess(): Launch {
  const handedOver = process.env[LAUNCH_VARIABLE]
  delete process.env[LAUNCH_VARIABLE]
  if (handedOver) return launchSchema.parse(JSON.parse(handedOver))

  // Run as `electron .`, the app's folder is an argument too.
  const words = process.argv.slice(process.defaultApp ? 2 : 1)
  const end = words.includes('--') ? words.indexOf('--') : words.length
  const sources = [...words.slice(0, end).filter((word) => !word.startsWith('-')), ...words.slice(end + 1)]
  return { sources: sources.map(absoluteSource), sourceFolders: [] }
}

function absoluteSource(source: string): string {
  // Linux file managers pass URLs.
  if (source.startsWith('file://')) return fileURLToPath(source)
  return isAddress(source) ? source : resolve(source)
}
