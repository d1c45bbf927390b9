import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseJson } from '../../core/text/strings'

const PREFIX = '.hold-'
/** A hold is renewed three times in this long. One that is older was left by an instance that has ended. */
const STALE_MS = 30_000

interface HoldFile {
  time: number
  /** Null stands for every capture. */
  ids: string[] | null
}

/**
 * The captures that some instance is showing or reading, which no recording may thin out. Each hold is a small file in the
 * incident's folder, so that other instances see it.
 */
export class Holds {
  /** This instance's own holds count even where their files cannot be written. */
  private readonly own = new Set<Pick<HoldFile, 'ids'>>()

  constructor(private readonly folder: string) {}

  /** Returns the function that ends the hold. */
  take(ids: HoldFile['ids']): () => void {
    const [hold, path] = [{ ids }, join(this.folder, PREFIX + randomBytes(6).toString('hex'))]
    const renew = (): void =>
      quietly(() => writeFileSync(path, JSON.stringify({ time: Date.now(), ids }), { mode: 0o600 }))
    const timer = setInterval(renew, STALE_MS / 3).unref()
    this.own.add(hold)
    renew()
    return () => {
      clearInterval(timer)
      this.own.delete(hold)
      quietly(() => rmSync(path, { force: true }))
    }
  }

  /** Returns a test of whether a capture is held at this moment. */
  current(): (id: string) => boolean {
    const holds = [...this.own]
    quietly(() => {
      for (const name of readdirSync(this.folder).filter((each) => each.startsWith(PREFIX)))
        quietly(() => {
          const path = join(this.folder, name)
          const { mtimeMs } = statSync(path)
          // A file that is being renewed is empty for a moment, and may hold anything.
          const { time = mtimeMs, ids = null } = (parseJson(readFileSync(path, 'utf8')) ?? {}) as Partial<HoldFile>
          if (Math.abs(Date.now() - time) < STALE_MS) holds.push({ ids })
          else rmSync(path)
        })
    })
    return (id) => holds.some(({ ids }) => ids?.includes(id) ?? true)
  }
}

/** A full or read-only disk must not stop an export, and a hold may end while it is being read. */
function quietly(work: () => void): void {
  try {
    work()
  } catch {
    // There is nothing to add: whatever writes to the incident reports the disk's state.
  }
}
