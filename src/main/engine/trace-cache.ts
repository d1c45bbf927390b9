import { fail } from '../../core/problem'
import type { Trace } from '../../core/trace/model'
import { type CaptureFile, requireUnchanged } from '../files/read'
import { readTraceFile } from '../files/trace'

/** A trace takes several times its file's size. Two can be looked at in turn. */
const TRACES_KEPT = 2

const traces = new Map<string, { trace: Promise<Trace>; reading: AbortController }>()

/** Reads a trace once. The engine answers other calls between its chunks, and reports its progress. */
export function traceAt({ path, stamp }: CaptureFile): Promise<Trace> {
  const key = `${path}\0${stamp}`
  const reading = new AbortController()
  const entry = traces.get(key) ?? { reading, trace: read({ path, stamp }, reading.signal) }
  traces.delete(key)
  traces.set(key, entry)
  for (const old of [...traces.keys()].slice(0, -TRACES_KEPT)) traces.delete(old)
  entry.trace.catch(() => traces.get(key) === entry && traces.delete(key))
  return entry.trace
}

export function cancelReading({ path, stamp }: CaptureFile): void {
  traces.get(`${path}\0${stamp}`)?.reading.abort()
}

async function read(file: CaptureFile, signal: AbortSignal): Promise<Trace> {
  await requireUnchanged(file)
  const progress = (text: string): void => void process.send?.({ progress: text })
  return (await readTraceFile(file.path, { progress, signal })) ?? fail('Only Go reads a trace in this format.')
}
