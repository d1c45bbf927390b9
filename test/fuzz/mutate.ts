// Damages valid inputs, from a seed.

const NUMBERS = ['0', '-1', '1e999', 'NaN', '2147483648', '9007199254740993', '9'.repeat(400), '0.0000001', '0x']
const WORDS = [
  '__proto__',
  'constructor',
  'toString',
  '\0',
  '\x1b[',
  '\xef\xbb\xbf',
  '\xf0\x9f',
  '\xff\xfe',
  '\r',
  '\\u',
  '%',
  '$&',
]
const VARINTS = ['\0', '\x01', '\x7f', '\xff\xff\xff\xff\x07', '\xff\xff\xff\xff\x0f', `${'\xff'.repeat(9)}\x01`]
/** Long enough that work which grows with its square takes seconds. */
const RUN_LENGTH = 150_000

/** Each takes a text of one character a byte, a place in it, and a source of whole numbers below a limit. */
const EDITS = [
  (text, at) => text.slice(0, at),
  (text, at) => text.slice(at),
  (text, at, below) => splice(text, at, 1, String.fromCharCode(below(256))),
  (text, at, below) => splice(text, at, 1, String.fromCharCode(text.charCodeAt(at) ^ (1 << below(7)))),
  (text, at, below) => splice(text, at, 1 + below(40), ''),
  (text, at, below) => splice(text, at, 0, text.substr(below(text.length), 1 + below(200))),
  (text, at, below) => splice(text, at, below(2), pick([...WORDS, ...VARINTS, ...'()[]{}"\'`\\:;,.=/*@# \t\n'], below)),
  (text, at, below) => text.slice(0, at) + text.slice(at).replace(/\d+/, () => pick(NUMBERS, below)),
  (text, at, below) => text.slice(0, at) + text.slice(at).replace(/[a-z]\w+/i, () => pick(WORDS, below)),
  (text, at, below) =>
    text.replaceAll(/\w+/.exec(text.slice(at, at + 80))?.[0].slice(0, 40) ?? '\n', () =>
      pick([...NUMBERS.slice(0, 6), ...WORDS], below),
    ),
  (text, at) => text.slice(0, at) + text.slice(at).replace(/\n.*/, ''),
  (text, at) => text.slice(0, at) + text.slice(at).replace(/(\n.*)(\n.*)/, '$2$1'),
]

const LENGTHENINGS = [
  (text, at, below) => text.substr(at, 1 + below(3)),
  (text, at, below) => text.substr(at, 1 + below(60)),
  (text, at, below) => pick([...'([{"\\ \t0a./:'], below),
  (text, at, below) =>
    text
      .slice(text.lastIndexOf('\n', at) + 1)
      .split(/(?<=\n)/, 1 + below(3))
      .join(''),
]

const pick = (list, below) => list[below(list.length)]
const splice = (text, at, removed, added) => text.slice(0, at) + added + text.slice(at + removed)

export function mutated(seeds, random) {
  const below = (limit) => Math.floor(random() * limit)
  let text = pick(seeds, below)
  for (let edits = 1 + below(4) * below(2); edits > 0; edits--)
    text = pick(EDITS, below)(text, below(text.length), below)
  if (below(12) > 0) return text
  const at = below(text.length)
  const piece = pick(LENGTHENINGS, below)(text, at, below) || ' '
  return splice(
    text,
    piece.endsWith('\n') ? text.lastIndexOf('\n', at) + 1 : at,
    0,
    piece.repeat(RUN_LENGTH / piece.length),
  )
}
