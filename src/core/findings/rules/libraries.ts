// These rules report costly ways to use the standard library.
import { wasteRule } from '../costs'
import type { Signature } from '../line-costs'
import { JSON_PACKAGE } from '../measure/stacks'
import { setsName } from '../source-line'

const inBoth = (...signatures: Signature[]): Record<'cpu' | 'allocated', Signature[]> => ({
  cpu: signatures,
  allocated: signatures,
})

/** The functions that JSON packages have for values of no fixed type, and for indentation. */
const UNTYPED_JSON =
  /(json|sonic).*(map(En|De)coder|(object|array)Interface|(unm|m)arshal(Value|Object)Any|makeMapArshaler|eface(De|En)coder|interfaceDecoder|[iI]ndent)/
const SCAN = /^database\/sql\.\(\*Rows\)\.Scan$/

const SMALL_WRITE = /\b(fmt\.Fprint[fln]*|binary\.(Write|Read)|fmt\.Fscan\w*)\(|\.Write\(\[\]byte\{/
const SMALL_BUFFER = /\bmake\(\[\]byte, \d{1,3}\)|\[\d{1,3}\]byte\b/

export const LIBRARY_RULES = [
  wasteRule({
    id: 'regexp-compile',
    looksFor: 'A regexp that is compiled again and again',
    title: 'A regexp is compiled on every call',
    ...inBoth({ callee: /^regexp\.((Must)?Compile(POSIX)?|Match(String|Reader)?)$/, below: /^regexp\.compile$/ }),
    leastShare: 0.1,
    // A pattern that is neither a literal nor a name from outside the function may differ on each call.
    refine({ source, costs, context }) {
      if (!source) return {}
      if (!source.text.includes('regexp.'))
        return { detail: 'The line no longer compiles one, so the source may have been fixed since.' }
      const [, name, literal] = /regexp\.\w+\(\s*(?:(\w+)|(`[^`]*`|"(?:[^"\\]|\\.)*"))\s*[,)]/.exec(source.text) ?? []
      const isParameter = new RegExp(`\\b${name}\\b`).test(source.body.split('\n', 1)[0])
      if (literal || (name && !isParameter && !setsName(source.body, name)))
        return costs === context.cpu || costs.seconds > 0 ? { confidence: 'sure' } : {}
      return {
        confidence: 'possible',
        doubt: 'The pattern may differ on each call.',
        advice: 'If the same patterns are used repeatedly, keep the compiled ones in a bounded cache.',
      }
    },
    advice: 'Compile it once, in a package-level variable. A *Regexp is safe for concurrent use.',
  }),
  wasteRule({
    id: 'compressor-churn',
    looksFor: 'A new compressor for each message',
    title: 'A new compressor is made for each message',
    allocated: [{ below: /compress\/flate\.(NewWriter|\(\*compressor\)\.init)/ }],
    isSure: true,
    advice: 'Each costs about 0.8MB. Keep them in a sync.Pool, and Reset one onto each new destination.',
  }),
  wasteRule({
    id: 'json-hot',
    looksFor: 'JSON as a large part of the work',
    title: 'JSON encoding is a large part of the work',
    ...inBoth({ callee: JSON_PACKAGE }),
    leastShare: 0.2,
    // Serving JSON is the job of many services, so typed structs must cost far more before we report them.
    confirm: ({ costs, lineCost, context }) =>
      (costs === context.cpu && lineCost.share >= 0.5) ||
      costs
        .functions({ callee: JSON_PACKAGE, below: UNTYPED_JSON })
        .some(({ place, value }) => place?.function === lineCost.place?.function && value >= lineCost.value / 2),
    advice:
      'Decode into typed structs instead of any or maps, leave out indentation and fields that nobody reads, and encode each value once.',
  }),
  wasteRule({
    id: 'read-all',
    looksFor: 'Whole bodies or files read into memory',
    title: 'Whole bodies are read into memory',
    allocated: [{ callee: /^(io|io\/ioutil)\.ReadAll$|^(os|io\/ioutil)\.ReadFile$|^bytes\.\(\*Buffer\)\.ReadFrom$/ }],
    leastShare: 0.25,
    // Many small bodies are harmless, and so is a single large read.
    confirm: ({ costs, lineCost }) =>
      costs.sizes(lineCost).some((size) => size >= 64 << 10) &&
      lineCost.value >= 20 * Math.max(...costs.sizes(lineCost)),
    advice:
      'Stream it to whatever consumes it. If you need all of it in memory, limit it with io.LimitReader and read into a reused buffer of the known size.',
  }),
  wasteRule({
    id: 'hot-formatting',
    looksFor: 'fmt.Sprintf and fmt.Errorf on a hot path',
    title: 'Formatting with fmt is on a hot path',
    ...inBoth({ callee: /^fmt\.(Sprint[fln]*|Errorf)$/ }),
    leastShare: 0.2,
    advice:
      'Use strconv or concatenation for simple cases, and sentinel errors for errors that are expected. For logging, check the log level first.',
  }),
  wasteRule({
    id: 'sql-per-row',
    looksFor: 'Rows scanned into any, or a query in a loop',
    alsoNeeds: ['source'],
    title: 'The database is read a row at a time',
    allocated: [{ callee: SCAN }, { callee: /^database\/sql\.\(\*(DB|Tx|Conn)\)\.Query/ }],
    leastShare: 0.25,
    confirm: ({ source, signature }) =>
      signature.callee === SCAN ? /\bany\b|interface\{\}/.test(source?.body ?? '') : Boolean(source?.loop),
    advice:
      'Scan into typed variables, or sql.RawBytes, and query a page of rows at a time instead of one row at a time.',
  }),
  wasteRule({
    id: 'small-syscalls',
    looksFor: 'Unbuffered file reads and writes, and filepath.Walk',
    title: 'Each small read or write is a system call',
    cpu: [
      {
        below: /^os\.\(\*File\)\.(Write|Read)$/,
        unless: /^bufio\.|^io\.(copyBuffer|ReadAll)|^os\.(Read|Write)File|^log(\/slog)?\./,
      },
      { callee: /^path\/filepath\.Walk$/, below: /^os\.Lstat$/ },
    ],
    leastShare: 0.3,
    // A profile does not say how many bytes each call moves, so the source must show that they are few.
    confirm: ({ source, signature }) =>
      signature.callee !== undefined ||
      (Boolean(source?.loop) && (SMALL_WRITE.test(source?.text ?? '') || SMALL_BUFFER.test(source?.body ?? ''))),
    advice:
      'Put a bufio.Reader or bufio.Writer in between, and Flush it at the end. For a tree, filepath.WalkDir needs no Lstat of each file.',
  }),
  wasteRule({
    id: 'connection-churn',
    looksFor: 'HTTP or TLS connections that are not reused',
    title: 'Outgoing connections are not reused',
    ...inBoth({
      below: /^crypto\/tls\.\(\*Conn\)\.clientHandshake$|^net\/http\.\(\*Transport\)\.dialConn$/,
      needsNoLine: true,
    }),
    leastShare: 0.2,
    advice:
      'Unless the program talks to many hosts, share one http.Transport, raise its MaxIdleConnsPerHost (2 by default), and read each body to its end before closing it.',
  }),
  wasteRule({
    id: 'pool-misuse',
    looksFor: 'A slice put in a sync.Pool by value',
    title: 'A slice is pooled by value, so each Put allocates',
    alsoNeeds: ['source'],
    cpu: [{ callee: /^runtime\.convTslice$/ }],
    allocated: [{ isDirect: true }],
    isSure: true,
    confirm: ({ source, costs, lineCost, signature }) =>
      /pool\w*\.Put\(/i.test(source?.text ?? '') && (!signature.isDirect || costs.sizes(lineCost).join() === '24'),
    advice: 'Pool a pointer to the slice, or a *bytes.Buffer.',
  }),
]
