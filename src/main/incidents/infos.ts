import type { Summary } from '../../core/captures/summary'
import type { CaptureInfo } from '../../core/incident/info'
import type { Engine } from '../engine/engine'
import { type CaptureFile, keyOf, requireUnchanged } from '../files/read'

/** Reads each capture once for what a timeline, a recording and an export need. The engine keeps none of them. */
export class CaptureInfos {
  private readonly known = new Map<string, Promise<CaptureInfo>>()
  /** The captures of a service all name the same files. */
  private readonly names = new Map<string, string>()
  /** The page asks for it right after the capture is opened, when the engine is busy with its first view. */
  private lastSummary: { key: string; summary: Summary } | null = null

  constructor(private readonly engine: Engine) {}

  of(file: CaptureFile): Promise<CaptureInfo> {
    const key = keyOf(file)
    const info = this.known.get(key) ?? this.take(file)
    this.known.set(key, info)
    // The engine may have died, or a disk been away.
    info.catch(() => this.known.delete(key))
    return info
  }

  /** For a capture that is about to be shown, and so stays in the engine. */
  async summaryOf(file: CaptureFile): Promise<Summary> {
    await requireUnchanged(file)
    const key = keyOf(file)
    if (this.lastSummary?.key === key) return this.lastSummary.summary
    const summary = await this.engine.call('summary', [file])
    this.lastSummary = { key, summary }
    return summary
  }

  forget(file: CaptureFile): void {
    this.known.delete(keyOf(file))
    this.lastSummary = null
  }

  private async take(file: CaptureFile): Promise<CaptureInfo> {
    const info = await this.engine.call('info', [file])
    const shared = (name: string): string => this.names.get(name) ?? (this.names.set(name, name), name)
    return { ...info, files: info.files.map(shared) }
  }
}
