// incident.json, on disk and in a bundle. docs/data.md describes it.
import { z } from 'zod'
import type { BinaryInfo } from '../../core/binary/model'
import { CAPTURE_KINDS } from '../../core/captures/kinds'
import { MARK_KINDS } from '../../core/captures/moments'
import type { ContainerNote } from '../../core/incident/containers'
import { IN_USE_READINGS } from '../../core/profile/heap-reading'
import { parseJson } from '../../core/text/strings'
import type { TraceActivity } from '../../core/trace/activity'
import { WAIT_NAMES } from '../../core/trace/waits'
import { FORMAT_VERSION, PRODUCT } from './layout'

/** What `Date` can show. */
const time = z.number().min(-8e15).max(8e15)

const platformName = (variable: string): z.ZodString =>
  z.string().trim().regex(/^\w*$/, `${variable} takes one word, as go tool dist list prints it.`)

const tagsSchema = z
  .string()
  .trim()
  .regex(/^[\w., ]*$/, '-tags takes names with commas between them.')
  .transform((tags) => tags.split(/[, ]+/).join())

export const buildOptionsSchema = z
  .object({ tags: tagsSchema, goos: platformName('GOOS'), goarch: platformName('GOARCH') })
  .partial()

const compilePlanSchema = z.object({
  modules: z.array(z.object({ root: z.string(), patterns: z.array(z.string()) })).min(1),
  hasTests: z.boolean().optional(),
  libraries: z.array(z.string()),
  hotLines: z.array(z.object({ file: z.string(), line: z.number() })),
  platform: buildOptionsSchema,
})

const BAD_COUNT = '-count takes a whole number from 1 to 1,000.'

/** What to give `go test`. An empty text leaves its flag out. */
export const benchmarkOrderSchema = z.object({
  folder: z.string().min(1),
  package: z.string().min(1),
  pattern: z.string().min(1),
  count: z.int(BAD_COUNT).min(1, BAD_COUNT).max(1000, BAD_COUNT),
  time: z
    .string()
    .trim()
    .regex(/^([\d.]+(ms|s|m|x))?$/, '-benchtime takes a time such as 200ms, or a count such as 100x.'),
  cpus: z
    .string()
    .trim()
    .regex(/^([1-9]\d*(,[1-9]\d*)*)?$/, '-cpu takes numbers with commas between them.'),
  tags: tagsSchema,
})
export type BenchmarkOrder = z.infer<typeof benchmarkOrderSchema>

const pauseSchema = z.object({ start: z.number(), nanos: z.number(), reason: z.string() })
const steps = z.array(z.number()).min(1).max(1000)
const activitySchema = z.object({
  durationNanos: z.number(),
  time: time.nullable(),
  stepNanos: z.number(),
  runnable: steps,
  marking: steps,
  pause: steps,
  cycles: z.number(),
  pauses: z.object({ count: z.number(), nanos: z.number(), longest: z.array(pauseSchema) }),
}) satisfies z.ZodType<TraceActivity>

const binaryInfoSchema = z.object({
  goVersion: z.string(),
  module: z.string(),
  version: z.string(),
  revision: z.string(),
  isModified: z.boolean(),
  platform: z.string(),
  buildId: z.string(),
  base: z.string().regex(/^0x[\da-f]+$/),
}) satisfies z.ZodType<BinaryInfo>

const provenanceSchema = z.object({
  name: z.string(),
  /** Only a `file` is referenced where it lies; the rest are stored in the incident's folder. */
  origin: z.enum(['file', 'upload', 'target', 'sample']),
  /** The heading that it is listed under; empty for loose files. */
  group: z.string(),
  /** The address that it came from, if known. */
  process: z.string().nullable(),
  /** When the round that took it began. It is the same for all captures of that round. */
  round: time.optional(),
  /** A recording took it, and may drop it to stay within its budget. */
  isRecorded: z.boolean().optional(),
  /** Of a build log that profdesk made: what tells whether it would come out the same now, and how to make it again. */
  compiled: z
    .object({
      stamp: z.string(),
      libraries: z.array(z.string()),
      followsCalls: z.boolean(),
      plan: compilePlanSchema.optional(),
    })
    .optional(),
  /** Of a profile that profdesk made of a trace. The first of the four has what the trace's own page shows. */
  traced: z
    .object({
      trace: z.string(),
      wait: z.enum(WAIT_NAMES),
      nanos: z.number(),
      activity: activitySchema.nullish(),
      warnings: z.array(z.string()).optional(),
    })
    .optional(),
  /** Of holders: the id of the binary that named them, and the dump or core where it lies, unless it was uploaded. */
  dumped: z.object({ binary: z.string(), path: z.string(), stamp: z.string() }).partial().optional(),
  /** Of a binary. */
  program: binaryInfoSchema.optional(),
  /** Of a goroutine dump: the ids of the dumps that it is read with, once the user has chosen or their goroutines have shown it. */
  readWith: z.array(z.string()).optional(),
  /** Of a heap profile of a period: how the user says that its in-use columns are to be read. */
  inUse: z.enum(IN_USE_READINGS).optional(),
  /** The commit that its source is read at, in place of the incident's. Empty means the work tree. */
  revision: z.string().optional(),
  /**
   * Of a benchmark run that profdesk made. Its results have the order, and each profile its benchmark and iterations.
   */
  benchmarked: z
    .object({
      run: z.int(),
      order: benchmarkOrderSchema.optional(),
      name: z.string().optional(),
      operations: z.number().optional(),
    })
    .optional(),
})

/** What is known of a capture before it is read. */
export const arrivalSchema = provenanceSchema.extend({ receivedAt: time.optional() })
export type Arrival = z.infer<typeof arrivalSchema>

const captureSchema = z.looseObject({
  id: z.string(),
  ...provenanceSchema.shape,
  kind: z.enum(CAPTURE_KINDS),
  /** Milliseconds since 1970. */
  time: z.number().nullable(),
  /** Of the goroutines in a text dump. It orders dumps that have no time. */
  highestId: z.number().optional(),
  /** A log with `gctrace` lines has a timeline by itself. */
  hasGcTrace: z.boolean().optional(),
  /** Absolute for a referenced file, else relative to the incident's folder. */
  path: z.string(),
  stamp: z.string().nullable(),
  /** Of a stored file. */
  bytes: z.number().optional(),
  isPinned: z.boolean().optional(),
})
export type Capture = z.infer<z.ZodObject<typeof captureSchema.shape>>

export const markSchema = z.object({
  kind: z.enum(MARK_KINDS),
  process: z.string(),
  start: time,
  end: time,
  text: z.string().default(''),
})

const containerSchema = z.object({
  process: z.string(),
  time,
  seenAt: time,
  pod: z.string(),
  uid: z.string(),
  container: z.string(),
  memoryLimit: z.number().positive().nullable(),
  restarts: z.number(),
  lastExit: z.object({ reason: z.string(), exitCode: z.number(), time: time.nullable() }).nullable(),
}) satisfies z.ZodType<ContainerNote>

const text = z.string().default('')
export const fieldsSchema = z.object({
  build: text,
  revision: text,
  goVersion: text,
  traffic: text,
  /** The modules that are the user's own, separated by commas. Without it they are inferred. */
  mainModule: z.string().optional(),
})
export type Fields = z.infer<typeof fieldsSchema>

/** `query` is as the page's URL spells it. */
export const viewSchema = z.object({ name: z.string(), query: z.string() })

/** What is known of a file that is among the captures but not in their list. `note` is its `.arrival` note, if it has one. */
export function arrivalOf(fileName: string, note: string): Arrival {
  const [, stamp = '', name] = /^(?:(\d{8}T\d{6}Z)-)?(?:[\da-f]{6}-)?(.*)/s.exec(fileName) ?? []
  const receivedAt = Date.parse(stamp.replace(/^(....)(..)(..)T(..)(..)/, '$1-$2-$3T$4:$5:')) || undefined
  const noted = arrivalSchema.safeParse(parseJson(note)).data
  // The note may have come in a bundle, which must point at no file outside itself.
  return noted && noted.origin !== 'file'
    ? { ...noted, dumped: undefined }
    : { name, origin: 'upload', group: 'Recovered', process: null, receivedAt }
}

/**
 * Each format has only added fields, so an earlier one reads as this with their defaults. Format 1 had only `captures` and
 * `closed`. Format 2 lacked `missing`, `thinned`, `containers` and the times of `processes`.
 */
export const incidentSchema = z.looseObject({
  version: z.literal([1, 2, FORMAT_VERSION]).transform(() => FORMAT_VERSION),
  product: z.literal(PRODUCT).default(PRODUCT),
  /** Empty for the scratch incident. */
  name: text,
  fields: fieldsSchema.prefault({}),
  captures: z.array(captureSchema).default([]),
  /** Latest first. They can be reopened until they are swept. */
  closed: z.array(captureSchema).default([]),
  marks: z.array(markSchema).default([]),
  views: z.array(viewSchema).default([]),
  lastView: text,
  /**
   * What each service was started with, less any credentials that it was reached with, and when we first saw that. Latest
   * first.
   */
  processes: z
    .array(z.object({ process: z.string(), commandLine: z.array(z.string()), time: time.optional() }))
    .default([]),
  /** What Kubernetes said of each service's container, with a note for each change. Latest first. */
  containers: z.array(containerSchema).default([]),
  /** Source that came in a bundle: a path as profiles record it, and a copy in the incident's folder. */
  sources: z.array(z.object({ file: z.string(), path: z.string() })).default([]),
  /** The modules whose source the user downloaded, latest first. Source whose path has no version is looked for in these. */
  modules: z.array(z.object({ module: z.string(), version: z.string() })).optional(),
  /** Each export is an incident of its own to whoever opens it. */
  exportedAt: time.optional(),
  deletedAt: time.nullable().default(null),
  /** The files of its bundle that could not be read, by their paths there. */
  missing: z.array(z.object({ path: z.string(), why: z.string() })).default([]),
  /** How much of each process's recordings the budget has deleted. */
  thinned: z.array(z.object({ process: z.string(), rounds: z.number(), captures: z.number() })).default([]),
})
export type IncidentContent = z.infer<typeof incidentSchema>
