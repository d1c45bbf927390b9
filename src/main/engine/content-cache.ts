import type { Content } from '../../core/captures/parse'
import { fail } from '../../core/problem'
import { profileBytes } from '../../core/profile/model'
import { prepareProfile } from '../../core/profile/prepare'
import { readBytes, readContent } from '../sources/read'
import { type CaptureFile, stampOf } from './file-stamp'

/** Reports keep their own tables beside a profile's columns. */
const DERIVED_DATA_FACTOR = 3

/** Decoded captures, within a memory budget. The least recently used go first; the one in use always stays. */
export class ContentCache {
  private readonly entries = new Map<string, { content: Promise<Content>; bytes: number }>()

  constructor(private readonly budgetBytes: number) {}

  async get(file: CaptureFile): Promise<Content> {
    const key = `${file.path}\0${file.stamp}`
    const entry = this.entries.get(key) ?? { content: load(file), bytes: 0 }
    this.entries.delete(key)
    this.entries.set(key, entry)
    try {
      const content = await entry.content
      entry.bytes ||= profileBytes(content.profile) * DERIVED_DATA_FACTOR
      this.evictAllBut(key)
      return content
    } catch (error) {
      this.entries.delete(key)
      throw error
    }
  }

  private evictAllBut(inUse: string): void {
    let held = [...this.entries.values()].reduce((sum, { bytes }) => sum + bytes, 0)
    for (const [key, { bytes }] of this.entries) {
      if (held <= this.budgetBytes) return
      if (key !== inUse && this.entries.delete(key)) held -= bytes
    }
  }
}

async function load({ path, stamp }: CaptureFile): Promise<Content> {
  if (stamp !== null && (await stampOf(path)).stamp !== stamp) {
    fail('The file has changed since it was opened.', 'Open it again to see what it holds now.', 'file-changed')
  }
  const content = readContent(await readBytes(path))
  return { ...content, profile: prepareProfile(content.profile, 'except-go') }
}
