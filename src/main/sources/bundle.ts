// One of our own incidents, as a zip or as the folder that it unpacks to.
import { readdir, realpath } from 'node:fs/promises'
import { join, relative, sep } from 'node:path'
import { fail } from '../../core/problem'
import { decodeText } from '../../core/text/decode'
import { baseName, parseJson } from '../../core/text/strings'
import { rethrowFileError } from '../files/errors'
import { collectBytes, readBytes } from '../files/read'
import type { Arrival, IncidentContent } from '../incidents/format'
import { ARRIVAL, CAPTURES, FORMAT_VERSION, isWorkFile, MANIFEST, PRODUCT } from '../incidents/layout'
import { damaged } from './archive'

/** Files by their paths within a bundle. */
interface BundleFiles {
  paths: () => Promise<string[]>
  read: (path: string) => Promise<Uint8Array>
  close(): void
}

export interface BundlePlace {
  path: string
  format: 'zip' | 'folder'
}

export interface Bundle {
  manifest: IncidentContent
  /** The captures that its list lacks, as in the folder that a kill or a full disk leaves. */
  strays: { path: string; arrival: Arrival }[]
  has: (path: string) => boolean
  read: BundleFiles['read']
}

async function filesOf({ path, format }: BundlePlace): Promise<BundleFiles> {
  if (format === 'zip') {
    const zip = await (await import('./unpack')).openZip(path, MANIFEST)
    const read = async (member: string): Promise<Uint8Array> =>
      collectBytes(zip.open(member) ?? fail('It is not in the bundle.'))
    return {
      paths: () => Promise.resolve(zip.paths),
      read: (member) => read(member).catch((error) => Promise.reject(damaged(error))),
      close: () => zip.close(),
    }
  }
  const root = (await realpath(path)) + sep
  const read = async (member: string): Promise<Uint8Array> => {
    const real = await realpath(join(root, member)).catch(rethrowFileError)
    return real.startsWith(root) ? readBytes(real) : fail('It lies outside the bundle.')
  }
  const paths = async (): Promise<string[]> =>
    (await readdir(root, { recursive: true, withFileTypes: true }).catch(rethrowFileError))
      .filter((entry) => !entry.isDirectory())
      .map(({ parentPath, name }) => relative(root, join(parentPath, name)).replaceAll(sep, '/'))
  return { paths, read, close() {} }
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
    const { arrivalOf, incidentSchema } = await import('../incidents/format')
    const manifest =
      incidentSchema.safeParse(json).data ??
      fail(`The bundle's ${MANIFEST} is damaged.`, 'Unpack it, and open its captures folder.')
    const paths = new Set(await files.paths())
    const listed = new Set([...manifest.captures, ...manifest.closed].map(({ path }) => path))
    const strays: Bundle['strays'] = []
    for (const path of [...paths].sort()) {
      const name = baseName(path)
      if (!path.startsWith(`${CAPTURES}/`) || listed.has(path) || isWorkFile(name) || name.startsWith('.')) continue
      strays.push({ path, arrival: arrivalOf(name, await files.read(path + ARRIVAL).then(decodeText, () => '')) })
    }
    return work({ manifest, strays, has: (path) => paths.has(path), read: files.read })
  })
}
