import { withStated } from '../../core/captures/content'
import type { ReadContent } from '../../core/open/format'
import { contentOf } from '../../core/open/formats'
import { rangeWithin } from '../../core/trace/answers'
import { profileOfTrace } from '../../core/trace/profiles'
import { readFileContent } from '../files/content'
import { type CaptureFile, keyOf, requireUnchanged } from '../files/read'
import { traceAt } from './trace-cache'

/** We keep at most this many, however small, because a small capture is read again faster than it is drawn. */
const CAPTURES_KEPT = 16

/** Caches decoded captures within a memory budget. It evicts the least recently used, but never those in use. */
export class ContentCache {
  private readonly entries = new Map<string, { content: Promise<ReadContent>; bytes: number }>()

  constructor(private readonly budgetBytes: number) {}

  async getAll(files: CaptureFile[]): Promise<ReadContent[]> {
    const keys = files.map(keyOf)
    const contents: ReadContent[] = []
    for (const [i, file] of files.entries()) contents.push(await this.get(keys[i], file))
    this.evictAllBut(keys)
    return contents
  }

  /** Loads captures for a call that goes over many of them once. It uses the cache, but adds nothing to it. */
  getUncached(files: CaptureFile[]): Promise<ReadContent[]> {
    return Promise.all(files.map((file) => this.entries.get(keyOf(file))?.content ?? load(file)))
  }

  private async get(key: string, file: CaptureFile): Promise<ReadContent> {
    const entry = this.entries.get(key) ?? { content: load(file), bytes: 0 }
    this.entries.delete(key)
    this.entries.set(key, entry)
    try {
      const content = await entry.content
      entry.bytes ||= content.format.memoryBytes(content)
      return content
    } catch (error) {
      this.entries.delete(key)
      throw error
    }
  }

  private evictAllBut(inUse: string[]): void {
    let held = [...this.entries.values()].reduce((sum, { bytes }) => sum + bytes, 0)
    for (const [key, { bytes }] of this.entries) {
      if (held <= this.budgetBytes && this.entries.size <= CAPTURES_KEPT) return
      if (!inUse.includes(key) && this.entries.delete(key)) held -= bytes
    }
  }
}

async function load(file: CaptureFile): Promise<ReadContent> {
  await requireUnchanged(file)
  if (!file.part) return withStated(await readFileContent(file.path), file)
  const trace = await traceAt(file)
  return withStated(
    contentOf(profileOfTrace(trace, { ...file.part, range: rangeWithin(trace, file.part.range) })),
    file,
  )
}
