// Finds and parses the packages in which a dump's goroutines wait.
import { readdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { recordedCodeOf, type SampledContent } from '../../core/captures/content'
import { type GoFile, GoPackage, type GoProgram } from '../../core/go/concurrency/package'
import { buildLayout, originOf } from '../../core/go/layout'
import { packageOf } from '../../core/go/names'
import { goParser } from '../../core/go/syntax'
import { isWaitFrame, waitKind } from '../../core/goroutines/waits'
import { groupBy } from '../../core/group'
import type { Place } from '../../core/profile/model'
import { decodeText } from '../../core/text/decode'
import { baseName } from '../../core/text/strings'
import type { SourceRoots } from './candidates'
import { diskReader, findSource } from './find-source'

/** About two seconds of parsing. The packages with lock waits come first. */
const MOST_BYTES = 2 << 20
const MOST_PACKAGES = 40

/** A package is left out if any of its files does not match the build, since a wrong line would give a wrong holder. */
export async function readProgram(contents: SampledContent[], roots: SourceRoots): Promise<GoProgram> {
  const program: GoProgram = new Map()
  const content = contents.findLast(({ dumps }) => dumps.length > 0)
  if (!content) return program
  const groups = contents.flatMap(({ dumps }) => dumps.flatMap((dump) => dump.groups))
  const layout = buildLayout(content.profile)
  const waits = groups.flatMap(({ frames, goroutines }) => {
    const [kind, own] = [waitKind(goroutines[0].state, frames), frames.filter((frame) => !isWaitFrame(frame))]
    const isOwn = (frame: Place): boolean => originOf(layout, frame) === 'own'
    // A lock may be taken through a wrapper, and held in any of the user's packages.
    if (kind === 'lock') return [...own.slice(0, 2), ...own.filter(isOwn)].map((frame) => ({ frame, rank: 0 }))
    return ['send', 'receive', 'select', 'cond', 'waitgroup'].includes(kind)
      ? own
          .slice(0, 1)
          .filter(isOwn)
          .map((frame) => ({ frame, rank: 1 }))
      : []
  })
  const folderOf = ({ file }: Place): string => file.slice(0, -baseName(file).length)
  const folders = [...new Set(waits.sort((a, b) => a.rank - b.rank).map(({ frame }) => folderOf(frame)))]
  const places = groupBy(
    groups.flatMap(({ frames }) => frames.filter(({ file }) => file.endsWith('.go'))),
    folderOf,
  )

  let bytesLeft = MOST_BYTES
  for (const folder of folders.slice(0, MOST_PACKAGES)) {
    const seen = [...new Map(places.get(folder)?.map((place) => [place.file, place])).values()]
    const texts = await textsOf(content, folder, seen, roots, bytesLeft)
    const size = texts ? sizeOf(texts.files) : Infinity
    const parser = size <= bytesLeft ? await goParser() : null
    if (!texts || !parser) continue
    bytesLeft -= size
    const parsed = texts.files.map(({ file, text }): GoFile => ({ file, root: parser.parse(text) }))
    const nameOf = ({ root }: GoFile): string | undefined =>
      root.children.find(({ type }) => type === 'package_clause')?.text
    const files = parsed.filter((each) => nameOf(each) === nameOf(parsed[0]))
    const pkg = new GoPackage(
      nameOf(files[0]) === 'package main' ? 'main' : packageOf(seen[0].function),
      files,
      texts.isWhole,
    )
    for (const { file } of files) program.set(file, pkg)
  }
  return program
}

const sizeOf = (files: { text: string }[]): number => files.reduce((sum, { text }) => sum + text.length, 0)

/** The files that the stacks name, and then the others of their folder, if they are at hand and not too large. */
async function textsOf(
  content: SampledContent,
  folder: string,
  seen: Place[],
  roots: SourceRoots,
  mostBytes: number,
): Promise<{ files: { file: string; text: string }[]; isWhole: boolean } | null> {
  const files: { file: string; text: string }[] = []
  let local: string | null = null
  for (const place of seen) {
    const source = await findSource(recordedCodeOf(content), place, roots)
    if (!source || source.mismatch || source.rival) return null
    files.push({ file: place.file, text: source.text })
    if (!source.isCopy && !source.commit) local = dirname(source.path)
  }
  if (local === null) return files.length > 0 ? { files, isWhole: false } : null
  const isTest = seen.some(({ file }) => file.endsWith('_test.go'))
  const read = await diskReader(roots)
  for (const name of await readdir(local).catch(() => [])) {
    if (
      !name.endsWith('.go') ||
      (name.endsWith('_test.go') && !isTest) ||
      seen.some(({ file }) => baseName(file) === name)
    )
      continue
    const found = await read(join(local, name))
    if (!found || sizeOf(files) + found.bytes.length > mostBytes)
      return { files: files.slice(0, seen.length), isWhole: false }
    files.push({ file: folder + name, text: decodeText(found.bytes) })
  }
  return { files, isWhole: true }
}
