// Reads the file of an execution trace, which may be compressed.
import { createReadStream } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fail } from '../../core/problem'
import { isReadNatively, type Trace } from '../../core/trace/model'
import { TraceReader } from '../../core/trace/read/reader'
import { traceVersion } from '../../core/trace/waits'
import { rethrowFileError } from './errors'
import { DamagedData, stampOf } from './read'
import { inScratchFolder } from './scratch'
import { unwrap, unwrappedHead } from './unwrap'

const headOf = (path: string): ReturnType<typeof unwrappedHead> =>
  unwrappedHead(createReadStream(path)).catch(rethrowFileError)

/** Resolves to null for a trace in a format that only Go reads. */
export async function readTraceFile(
  path: string,
  { progress, signal }: { progress: (text: string) => void; signal?: AbortSignal },
): Promise<Trace | null> {
  const version = traceVersion((await headOf(path)).head)
  if (!isReadNatively(version)) return null
  const [reader, { size }] = [new TraceReader(Number(version) >= 1.26), await stampOf(path)]
  const file = createReadStream(path, { highWaterMark: 1 << 20 })
  try {
    for await (const chunk of (await unwrap(file)).limited) {
      if (signal?.aborted) fail('Cancelled.', undefined, 'cancelled')
      reader.push(chunk)
      progress(`Reading the trace, ${Math.floor((file.bytesRead * 100) / size)}%`)
    }
  } catch (error) {
    if (!(error instanceof DamagedData)) rethrowFileError(error)
    const trace = reader.finish()
    return { ...trace, warnings: [error.message, ...trace.warnings] }
  }
  return reader.finish()
}

/** Gives `work` the path of the trace without its wrappers, since Go's tools take none off. */
export async function withPlainTrace<Result>(path: string, work: (plain: string) => Promise<Result>): Promise<Result> {
  if ((await headOf(path)).wrappers.length === 0) return work(path)
  return inScratchFolder(async (folder) => {
    const plain = join(folder, 'trace.out')
    await writeFile(plain, (await unwrap(createReadStream(path))).limited).catch(rethrowFileError)
    return work(plain)
  })
}
