import { createReadStream } from 'node:fs'
import { fail } from '../../core/problem'
import { isReadNatively, type Trace } from '../../core/trace/model'
import { TraceReader } from '../../core/trace/read/reader'
import { traceVersion } from '../../core/trace/waits'
import { rethrowFileError } from './errors'
import { readHead, stampOf } from './read'

/** Resolves to null for a trace in a format that only Go reads. */
export async function readTraceFile(
  path: string,
  { progress, signal }: { progress: (text: string) => void; signal?: AbortSignal },
): Promise<Trace | null> {
  const version = traceVersion(await readHead(path, 16))
  if (!isReadNatively(version)) return null
  const [reader, { size }] = [new TraceReader(Number(version) >= 1.26), await stampOf(path)]
  const chunks = createReadStream(path, { highWaterMark: 1 << 20 })
  try {
    for await (const chunk of chunks) {
      if (signal?.aborted) fail('Cancelled.', undefined, 'cancelled')
      reader.push(chunk as Buffer)
      progress(`Reading the trace, ${Math.floor((chunks.bytesRead * 100) / size)}%`)
    }
  } catch (error) {
    rethrowFileError(error)
  }
  return reader.finish()
}
