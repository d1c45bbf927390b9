import { createReadStream } from 'node:fs'
import { Readable, type Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { gunzipSync, gzipSync } from 'node:zlib'
import { ZipFile } from 'yazl'
import { KINDS } from '../../core/captures/kinds'
import { momentOf, processOf } from '../../core/captures/moments'
import type { Choices } from '../../core/handover/model'
import type { CaptureInfo } from '../../core/incident/info'
import { memStatsPart } from '../../core/memory/memstats'
import { isRuntimeMetric } from '../../core/memory/metrics'
import { fail, failAbout } from '../../core/problem'
import { allLines, decodeText } from '../../core/text/decode'
import { startOf } from '../files/content'
import { collectBytes, DamagedData, isGzip, readUnchanged, unpacked } from '../files/read'
import { unwrap } from '../files/unwrap'
import type { Capture, IncidentContent } from '../incidents/format'
import { MANIFEST, NOTES, safeName, timeStamp } from '../incidents/layout'
import { type IncidentServices, mayHaveLog, type Review, reviewIncident } from './review'

/** Writes the incident as a zip, one capture in memory at a time. Resolves to what was there to leave. */
export function exportBundle(sharing: IncidentServices, choices: Choices, output: Writable): Promise<Review> {
  return sharing.incident.holding(async () => {
    const { review, readable, unreadable } = await reviewIncident(sharing, choices.source)
    if (readable.length === 0) fail('The incident has no captures to export.', review.leftOut.at(0))
    const unique = uniqueNames()
    const captures = readable
      .filter(({ capture }) => choices.source || KINDS[capture.kind].leaves !== 'with source')
      .map((item) => ({ ...item, path: unique(memberName(item.capture, item.info)) }))
    const sources = review.source.map((source) => ({
      ...source,
      member: unique(`source/${source.file.split(/[/\\]/).filter(Boolean).map(safeName).join('/')}`),
    }))

    const { version, product, name, fields, marks, views, lastView, missing, thinned, containers } =
      sharing.incident.read()
    // What is left out here is as missing from the bundle as what a damaged copy lost.
    const leftOut = unreadable.map((capture) => ({
      path: capture.name,
      why: 'It could not be read when the bundle was written.',
    }))
    const manifest: IncidentContent = {
      ...{ version, product, name, fields, marks, closed: [], deletedAt: null, exportedAt: Date.now() },
      ...withoutLabelFilters({ views, lastView }, choices),
      captures: captures.map(({ capture, path }) => ({
        ...capture,
        origin: ORIGINS[capture.origin],
        path,
        stamp: null,
        bytes: undefined,
        compiled: undefined,
        dumped: undefined,
      })),
      missing: [...missing, ...leftOut],
      thinned,
      containers: containers.filter(({ process }) => review.processes.includes(process)),
      processes: choices.commandLines ? review.commandLines : [],
      sources: sources.map(({ file, member }) => ({ file, path: member })),
    }

    const zip = new ZipFile()
    const stream = zip.outputStream as Readable
    zip.on('error', (error: Error) => stream.destroy(error))
    zip.addBuffer(Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`), MANIFEST)
    if (choices.notes && review.notes) zip.addBuffer(Buffer.from(review.notes), NOTES)
    for (const { capture, info, path } of captures) {
      zip.addReadStreamLazy(path, { compress: !path.endsWith('.gz') }, (give) => {
        void bytesOf(sharing, capture, info, choices)
          .catch(failAbout(capture.name))
          .then(
            (bytes) => give(null, Readable.from([bytes], { objectMode: false })),
            (error: Error) => stream.destroy(error),
          )
      })
    }
    for (const { path, member, text } of sources) {
      if (text !== undefined) zip.addBuffer(Buffer.from(text), member)
      else
        zip.addReadStreamLazy(member, (give) =>
          give(
            null,
            createReadStream(path).on('error', (error) => stream.destroy(error)),
          ),
        )
    }
    zip.end()
    await pipeline(stream, output)
    return review
  })
}

/** Elsewhere, nothing is referenced, and the sample is a service like any other. */
const ORIGINS = { file: 'upload', upload: 'upload', target: 'target', sample: 'target' } as const

const dropsLabels = ({ labels }: CaptureInfo, choices: Choices): boolean => !choices.labels && labels.size > 0

function memberName(capture: Capture, { summary }: CaptureInfo): string {
  const ending = KINDS[summary.kind].ending ?? (summary.isText ? 'txt' : 'pb.gz')
  const time = momentOf(capture)
  const stem = safeName(capture.name.slice(0, 1024).replace(/(\.(pb|gz|p?prof|txt|json|out))+$/, ''))
  return `captures/${safeName(processOf(capture))}/${time === null ? '' : `${timeStamp(time)}-`}${stem}.${ending}`
}

/** As received, unless something is to be left out of it. A profile has exactly one layer of gzip, and a text none. */
async function bytesOf(
  { engine, incident }: IncidentServices,
  capture: Capture,
  info: CaptureInfo,
  choices: Choices,
): Promise<Uint8Array> {
  const file = incident.fileOf(capture)
  if (dropsLabels(info, choices) || (!choices.logs && mayHaveLog(capture, info))) {
    const bytes = await engine.call('rewritten', [file], choices.labels)
    return info.summary.isText ? bytes : gzipSync(bytes)
  }
  let bytes = await readUnchanged(file)
  // Whoever opens the bundle may have only `go tool pprof`, which knows no wrapper but gzip.
  if (!startOf(bytes, bytes.length))
    bytes = await collectBytes((await unwrap(Readable.from([bytes]))).limited).catch((error: unknown) => {
      // A log or a trace that is cut short opens as far as it goes, and its wrapper shows the cut.
      if (error instanceof DamagedData) return bytes
      throw error
    })
  // A saved /debug/vars has the command line in it too, and a scrape has the service's own metrics.
  if (capture.kind === 'memstats') return Buffer.from(memStatsPart(decodeText(unpacked(bytes))) ?? '')
  if (capture.kind === 'metrics')
    return Buffer.from(allLines(unpacked(bytes)).filter(isRuntimeMetric).join('\n') + '\n')
  let packed = null
  try {
    while (isGzip(bytes)) bytes = gunzipSync((packed = bytes))
  } catch {
    // Unpacked, a file that is cut short might pass for a whole one.
    return bytes
  }
  return info.summary.isText || KINDS[capture.kind].ending ? bytes : (packed ?? gzipSync(bytes))
}

/** A filter spells a label's value out. */
function withoutLabelFilters(
  { views, lastView }: Pick<IncidentContent, 'views' | 'lastView'>,
  { labels }: Choices,
): Pick<IncidentContent, 'views' | 'lastView'> {
  const isKept = (query: string): boolean => labels || !/(^|&)(tag[A-Z]\w+|label)=/.test(query)
  return { views: views.filter(({ query }) => isKept(query)), lastView: isKept(lastView) ? lastView : '' }
}

/** Names that differ only in case are one file on macOS and Windows. */
function uniqueNames(): (path: string) => string {
  const taken = new Set<string>()
  return (path) => {
    let name = path
    for (let i = 2; taken.has(name.toLowerCase()); i++) name = path.replace(/[^/]*$/, (base) => `${i}-${base}`)
    taken.add(name.toLowerCase())
    return name
  }
}
