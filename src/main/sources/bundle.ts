// One of our own incidents, as a zip or as the folder that it unpacks to.
import { realpath } from 'node:fs/promises'
import { join, sep } from 'node:path'
import { fail } from '../../core/problem'
import { decodeText } from '../../core/text/decode'
import { parseJson } from '../../core/text/strings'
import { rethrowFileError } from '../files/errors'
import { collectBytes, readBytes } from '../files/read'
import type { IncidentContent } from '../incidents/format'
import { FORMAT_VERSION, MANIFEST, PRODUCT } from '../incidents/layout'
import { damaged } from './archive'

/** Files by their paths within a bundle. */
export interface BundleFiles {
  read: (path: string) => Promise<Uint8Array>
  close(): void
}

export interface BundlePlace {
  path: string
  format: 'zip' | 'folder'
}

export interface Bundle {
  manifest: IncidentContent
  read: BundleFiles['read']
}

async function filesOf({ path, format }: BundlePlace): Promise<BundleFiles> {
  if (format === 'zip') {
    const zip = await (await import('./unpack')).openZip(path, MANIFEST)
    const read = async (member: string): Promise<Uint8Array> =>
      collectBytes((await zip.open(member)) ?? fail('It is not in the bundle.'))
    return { read: (member) => read(member).catch((error) => Promise.reject(damaged(error))), close: () => zip.close() }
  }
  const root = (await realpath(path)) + sep
  const read = async (member: string): Promise<Uint8Array> => {
    const real = await realpath(join(root, member)).catch(rethrowFileError)
    return real.startsWith(root) ? readBytes(real) : fail('It lies outside the bundle.')
  }
  return { read, close() {} }
}

async function using<Result>(
  place: BundlePlace,
  work: (files: BundleFiles, json: unknown) => Promise<Result> | Result,
): Promise<Result> {
  const files = await filesOf(place)
  try {
    return await work(files, parseJson(decodeText(await files.read(MANIFEST))))
  } finally {
    files.close()
  }
}

/** Whether a folder or archive is a bundle. If its list is unreadable, it is read as a plain folder or archive. */
export function isBundle(place: BundlePlace): Promise<boolean> {
  return using(place, (_, json) => (json as { product?: unknown } | null)?.product === PRODUCT).catch(() => false)
}

export function withBundle<Result>(place: BundlePlace, work: (bundle: Bundle) => Promise<Result>): Promise<Result> {
  return using(place, async (files, json) => {
    if (Number((json as { version?: unknown }).version) > FORMAT_VERSION)
      fail(
        'This bundle was written by a newer profdesk.',
        'Update profdesk. Until then, unpack it and open its captures folder.',
      )
    // The schema is loaded on use, so that a report on a plain file does not wait for zod.
    const { incidentSchema } = await import('../incidents/format')
    const manifest =
      incidentSchema.safeParse(json).data ??
      fail(`The bundle's ${MANIFEST} is damaged.`, 'Unpack it, and open its captures folder.')
    return work({ manifest, read: (path) => files.read(path) })
  })
}
