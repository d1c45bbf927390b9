import { closeSync, fsyncSync, mkdirSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import type { z } from 'zod'
import { about, type Problem } from '../../core/problem'
import { decodeText } from '../../core/text/decode'
import { errorCode, explainFileError } from '../system-errors'

/** A reader sees the old content or the new, never a part. */
export function writeAtomically(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
  const temporary = `${path}.${process.pid}.tmp`
  const file = openSync(temporary, 'w', 0o600)
  try {
    writeFileSync(file, text)
    fsyncSync(file)
  } catch (error) {
    closeSync(file)
    rmSync(temporary, { force: true })
    throw error
  }
  closeSync(file)
  renameSync(temporary, path)
}

/**
 * A small versioned JSON document. Each change starts from what is on disk, since another instance may have written it.
 * A file that cannot be used is never overwritten: work goes on in memory, and `report` says so once.
 */
export class JsonFile<Content extends { version: number }> {
  private inMemory: Content | null = null

  constructor(
    private readonly path: string,
    private readonly schema: z.ZodType<Content>,
    private readonly version: Content['version'],
    private readonly report: (problem: Problem) => void,
  ) {}

  get isOnDisk(): boolean {
    return this.inMemory === null
  }

  read(): Content {
    if (this.inMemory) return this.inMemory
    try {
      return this.parse(decodeText(readFileSync(this.path)))
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return this.empty()
      return this.goOnInMemory(this.empty(), about(this.path, explainFileError(error)).message)
    }
  }

  update(change: (content: Content) => Partial<Content>): void {
    const before = this.read()
    const content = { ...before, ...change(before) }
    if (this.inMemory) return void (this.inMemory = content)
    try {
      writeAtomically(this.path, `${JSON.stringify(content, null, 2)}\n`)
    } catch (error) {
      this.goOnInMemory(content, about(this.path, explainFileError(error)).message)
    }
  }

  private parse(text: string): Content {
    let json: { version?: unknown } | null = null
    try {
      json = JSON.parse(text) as { version?: unknown } | null
    } catch {
      // Handled below, with JSON of the wrong shape.
    }
    if (typeof json?.version === 'number' && json.version > this.version) {
      return this.goOnInMemory(this.empty(), `${this.path} was written by a newer profdesk, and is left as it is.`)
    }
    const parsed = this.schema.safeParse(json)
    if (parsed.success) return parsed.data
    const aside = `${this.path}.damaged-${Date.now()}`
    renameSync(this.path, aside)
    this.report({ message: `${this.path} is damaged, so profdesk starts without it.`, hint: `It is kept as ${aside}.` })
    return this.empty()
  }

  private empty(): Content {
    return this.schema.parse({ version: this.version })
  }

  private goOnInMemory(content: Content, message: string): Content {
    this.report({ message, hint: 'You can go on working, but this will not be remembered after you quit.' })
    return (this.inMemory = content)
  }
}
