// What log pipelines do to a text.
import { gzipSync } from 'node:zlib'

export const eachLine = (change) => (text) => text.split('\n').map(change).join('\n')
export const time = (i) => `2026-03-01T10:15:${String(10 + (i % 50))}.${i * 7919}Z`
export const json = eachLine((line, i) =>
  JSON.stringify({ time: time(i), caller: 'log.go:12', log: `${line}\n`, stream: 'stderr' }),
)
export const cri = eachLine((line, i) => `${time(i)} stderr F ${line}`)
export const newestFirst = (text) => text.split('\n').reverse().join('\n')
const NOISE = [
  '2026/03/01 10:15:00 calling store.Close()',
  'level=error msg="dial failed" caller=client.go:88',
  '{"level":"info","msg":"served","path":"/a"}',
  'I0301 10:15:00.1 1 main.go:12] worker goroutine 7 [pool] is done',
  '2026/03/01 10:15:00 failed at handler.go:41',
  'connecting to example.com:443',
]
/** Not into a crash's message, where nothing could tell another line from the panic's own. */
const withNoise = (text) => {
  const start = text.search(/^goroutine/m)
  return `${NOISE.join('\n')}\n${text.slice(0, start)}${eachLine((line, i) => (i % 3 === 1 ? `${line}\n${NOISE[Math.floor(i / 3) % NOISE.length]}` : line))(text.slice(start))}`
}

export const PIPELINES = {
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'big-endian UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  gzip: (text) => gzipSync(text),
  'no-break spaces': (text) => text.replaceAll(' ', '\u00a0'),
  'tabs as spaces': (text) => text.replaceAll('\t', '    '),
  'tabs as #011': (text) => text.replaceAll('\t', '#011'),
  'tabs as \\t': (text) => text.replaceAll('\t', '\\t'),
  'tabs gone': (text) => text.replaceAll('\t', ''),
  'blank lines gone': (text) => text.replace(/\n+/g, '\n'),
  'a container runtime': cri,
  'kubectl --prefix': eachLine((line) => `[pod/api-7f9c/app] ${line}`),
  journald: eachLine((line, i) => `Mar ${i % 2 ? ' 9' : '10'} 10:15:00 web-1 api[4412]: ${line.trim()}`),
  syslog: eachLine((line) => `<30>Mar  1 10:15:00 web-1 api: ${line.replaceAll('\t', '#011')}`),
  'compose, with colours': eachLine((line) => `\x1b[36mapi_1  |\x1b[0m ${line}`),
  'a CI job': eachLine((line, i) => `build\tRun tests\t${time(i)} \x1b[31;1m${line}\x1b[0;m`),
  'a prefix with no space after it': eachLine((line, i) => `${i}|api|${line}`),
  'a prefix of an unknown vendor': eachLine((line, i) => `~~ {${i * 31}} (x/y) => ${line}`),
  'a prefix on the first line only': (text) =>
    text.startsWith('goroutine') ? `2026/03/01 10:15:00 stacks: ${text}` : text,
  'a JSON object for each line': json,
  'JSON with escaped HTML': (text) => json(text).replace(/[<>&]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`),
  'a JSON array': (text) => JSON.stringify(text.split('\n'), null, 2),
  logfmt: eachLine(
    (line, i) => `time=${time(i)} msg=${/[\s"=]/.test(line) || !line ? JSON.stringify(line) : line} pod=api`,
  ),
  CSV: eachLine((line, i) => `"${time(i)}",api,"${line.replaceAll('"', '""')}",7`),
  'CSV with quotes only where needed': eachLine(
    (line, i) => `${time(i)},api,${/[,"]/.test(line) ? `"${line.replaceAll('"', '""')}"` : line}`,
  ),
  'one JSON field': (text) =>
    `{"msg":"starting"}\n${JSON.stringify({ level: 'error', msg: 'stuck (again)', stack: text, n: 1 })}\n{"msg":"done"}`,
  'one logfmt field': (text) => `level=error stack=${JSON.stringify(text)} attempt=2`,
  'one field inside another': (text) =>
    JSON.stringify({ log: `${JSON.stringify({ stack: text })}\n`, stream: 'stdout' }),
  'escapes with no quotes': (text) => `ERROR dump: ${JSON.stringify(text).slice(1, -1)}`,
  'newlines as #012': (text) => `Mar  1 10:15:00 web-1 api: ${text.replaceAll('\n', '#012').replaceAll('\t', '#011')}`,
  'other lines in between': withNoise,
  'other lines with the same prefix': (text) => cri(withNoise(text)),
  'other records in between': (text) => json(withNoise(text)),
  'newest line first': newestFirst,
  'newest record first': (text) => newestFirst(json(text)),
  'a prefix, newest first': (text) => newestFirst(cri(text)),
  'a prefix inside JSON': (text) => json(eachLine((line) => `api | ${line}`)(text)),
  'a Markdown quote': (text) =>
    `It hangs again:\n\n${eachLine((line) => `> ${line}`)(`\`\`\`\n${text}\`\`\``)}\n\nAny idea?`,
  'a Markdown fence': (text) => `Here it is:\n\`\`\`go\n${text}\`\`\`\nThanks`,
}
