import { existsSync } from 'node:fs'
import { readdir, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { fail } from '../../core/problem'
import { rethrowFileError } from '../files/errors'
import { absolutePath, readHead } from '../files/read'
import { isFleetAddress } from '../fleets/address'
import { looksLikeAddress } from '../targets/address'
import { type ArchiveFormat, archiveFormat } from './archive'
import { type BundlePlace, isBundle } from './bundle'

const MAX_FOLDER_DEPTH = 4
const MAX_FOLDER_FILES = 2000

/** What a SOURCE names. */
export type LocatedSource = LocalSource | { kind: 'address'; address: string } | { kind: 'fleet'; address: string }

export type LocalSource =
  | { kind: 'stdin' }
  | { kind: 'file'; path: string }
  | { kind: 'archive'; path: string; format: ArchiveFormat }
  | ({ kind: 'bundle' } & BundlePlace)
  | { kind: 'folder'; path: string; files: string[] }

export const isCollection = ({ kind }: LocatedSource): boolean =>
  kind === 'folder' || kind === 'archive' || kind === 'bundle'

/** As in pprof, an existing file wins over an address that is spelled the same. */
export function isAddress(source: string): boolean {
  return looksLikeAddress(source) && !existsSync(source)
}

export async function locateSource(source: string): Promise<LocatedSource> {
  if (source === '-') return { kind: 'stdin' }
  if (isAddress(source)) return { kind: isFleetAddress(source) ? 'fleet' : 'address', address: source }
  const path = absolutePath(source)
  const status = await stat(path).catch(rethrowFileError)
  if (status.isSocket() && !path.startsWith('/dev/')) return { kind: 'address', address: `unix:${path}` }
  // A pipe can be read only once.
  const head = status.isFile() ? await readHead(path, 8192) : new Uint8Array()

  const format = archiveFormat(head)
  const place = format === 'zip' || status.isDirectory() ? ({ path, format: format ? 'zip' : 'folder' } as const) : null
  if (place && (await isBundle(place))) return { kind: 'bundle', ...place }
  if (format) return { kind: 'archive', path, format }
  if (!status.isDirectory()) return { kind: 'file', path }
  const files: string[] = []
  await collectFiles(path, MAX_FOLDER_DEPTH, files).catch(rethrowFileError)
  if (files.length === 0) fail('The folder has no files in it.', 'Choose a folder of profiles or goroutine dumps.')
  return { kind: 'folder', path, files: files.sort(new Intl.Collator('en', { numeric: true }).compare) }
}

async function collectFiles(folder: string, depth: number, files: string[]): Promise<void> {
  for (const { name } of await readdir(folder, { withFileTypes: true })) {
    if (name.startsWith('.') || name === 'node_modules') continue
    const path = join(folder, name)
    const status = await stat(path).catch(() => null)
    if (status?.isFile()) files.push(path)
    if (status?.isDirectory() && depth > 1) await collectFiles(path, depth - 1, files)
    if (files.length > MAX_FOLDER_FILES) {
      fail(`The folder has more than ${MAX_FOLDER_FILES} files.`, 'Open the folder inside it that holds the profiles.')
    }
  }
}
