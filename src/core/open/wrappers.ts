// What may be around a capture or a tar: a compression or an encoding. `main/files/unwrap.ts` takes them off.
import { decodeText } from '../text/decode'

const startsWith = (head: Uint8Array, signature: string): boolean =>
  String.fromCharCode(...head.subarray(0, signature.length)) === signature

/** Base64 has no signature, so it counts only if it holds gzip, zstd, xz or bzip2 data, a profile or a dump. */
const BASE64 = /^\s*(?:H4sI|KLUv\/|\/Td6WF|Qlpo|Cg[QY]I|Z29yb3V0aW5l|cGFuaWM6|S[A-Za-z\d]{11})[A-Za-z\d+/=\s]{16,}$/

export const WRAPPERS = {
  gzip: (head) => startsWith(head, '\x1f\x8b'),
  zstd: (head) => startsWith(head, '\x28\xb5\x2f\xfd'),
  xz: (head) => startsWith(head, '\xfd7zXZ\0'),
  bzip2: (head) => startsWith(head, 'BZh') && startsWith(head.subarray(4), '1AY&SY'),
  base64(head) {
    const text = decodeText(head.subarray(0, 1024))
    // Words have spaces between them, and lines of base64 have none.
    return BASE64.test(text) && !/\S \S/.test(text) && /\S{20}/.test(text)
  },
} satisfies Record<string, (head: Uint8Array) => boolean>

export type Wrapper = keyof typeof WRAPPERS

export const wrapperOf = (head: Uint8Array): Wrapper | undefined =>
  (Object.keys(WRAPPERS) as Wrapper[]).find((name) => WRAPPERS[name](head))
