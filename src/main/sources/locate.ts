import { existsSync } from 'node:fs'
import { readdir, stat } from 'node:fs/promises'
import { join, relative, sep } from 'node:path'
import { about, fail, type Problem } from '../../core/problem'
import { MAX_FOLDER_DEPTH, refuseAsTooDeep } from '../../core/text/limits'
import { explainFileError, rethrowFileError } from '../files/errors'
import { absolutePath, readHead } from '../files/read'
import { isFleetAddress } from '../fleets/address'
import { looksLikeAddress } from '../targets/address'
import { type ArchiveFormat, archiveFormat } from './archive'
import { type BundlePlace, isBundle } from './bundle'

const MAX_FOLDER_FILES = 2000

/** What a SOURCE names. */
export type LocatedSource = LocalSource | { kind: 'address'; address: string } | { kind: 'fleet'; address: string }

export type LocalSource =
  | { kind: 'stdin' }
  | { kind: 'file'; path: string }
  | { kind: 'archive'; path: string; format: ArchiveFormat }
  | ({ kind: 'bundle' } & BundlePlace)
  | { kind: 'folder'; path: string; files: string[]; passedOver: Problem[] }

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

  const format = await archiveFormat(path, head).catch(rethrowFileError)
  const place = format === 'zip' || status.isDirectory() ? ({ path, format: format ? 'zip' : 'folder' } as const) : null
  if (place && (await isBundle(place))) return { kind: 'bundle', ...place }
  if (format) return { kind: 'archive', path, format }
  if (!status.isDirectory()) return { kind: 'file', path }
  const { files, passedOver } = await filesIn(path).catch(rethrowFileError)
  if (files.length === 0)
    fail(
      'The folder has no files in it that can be opened.',
      passedOver.at(0)?.message ?? 'Choose a folder of profiles or goroutine dumps.',
    )
  return { kind: 'folder', path, files: files.sort(new Intl.Collator('en', { numeric: true }).compare), passedOver }
}

async function filesIn(root: string): Promise<{ files: string[]; passedOver: Problem[] }> {
  const [files, passedOver]: [string[], Problem[]] = [[], []]
  const visit = async (folder: string, depth: number): Promise<void> => {
    const names = (await readdir(folder)).filter((name) => !name.startsWith('.') && name !== 'node_modules')
    if (depth > MAX_FOLDER_DEPTH) return names.length > 0 ? refuseAsTooDeep() : undefined
    for (const path of names.map((name) => join(folder, name))) {
      await stat(path)
        .then((status) => (status.isDirectory() ? visit(path, depth + 1) : void (status.isFile() && files.push(path))))
        .catch((error) => passedOver.push(about(relative(root, path).replaceAll(sep, '/'), explainFileError(error))))
      if (files.length > MAX_FOLDER_FILES) return
    }
  }
  await visit(root, 1)
  if (files.length > MAX_FOLDER_FILES)
    fail(`The folder has more than ${MAX_FOLDER_FILES} files.`, 'Open the folder inside it that holds the profiles.')
  return { files, passedOver }
}
