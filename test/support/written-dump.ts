// Writes a small heap dump, with one of every record that the runtime writes.
export const varint = (value) =>
  value < 128 ? [Number(value)] : [Number(BigInt(value) % 128n) + 128, ...varint(BigInt(value) / 128n)]
const sized = (bytes) => [...varint(bytes.length), ...bytes]
const part = (each) =>
  typeof each === 'number' ? varint(each) : typeof each === 'string' ? sized([...Buffer.from(each)]) : each
const record = (...parts) => parts.flatMap(part)

const addressOf = (object) => 0xc000000000 + object * 4096

function contents(targets, words = targets.length) {
  const bytes = Buffer.alloc(8 * Math.max(words, 1))
  targets.forEach((target, i) => bytes.writeBigUInt64LE(BigInt(addressOf(target)), 8 * i))
  return sized([...bytes])
}

const fields = (targets) => [...targets.flatMap((_, i) => record(1, 8 * i)), 0]

/** Object i has `words` words and points to `edges[i]`. Each global and each stack slot points to one object. */
export function writtenDump({ edges, globals, stack = [], words = 8 }) {
  const memStats = Array.from({ length: 281 }, (_, i) => (i === 6 ? edges.length * words * 8 : 0))
  return Buffer.from([
    ...Buffer.from('go1.7 heap dump\n'),
    ...record(6, 0, 8, addressOf(0), addressOf(edges.length), 'amd64', 'go1.26.0', 2),
    ...record(3, 0x4000, 8, 'main.T', 1),
    ...record(8, 0x4100, 0x4000),
    ...edges.flatMap((targets, i) => record(1, addressOf(i), contents(targets, words), fields(targets))),
    ...record(4, 0x9000, 0x7000, 1, 0x401000, 4, 0, 0, 0, 'select', 0, 0, 0, 0),
    ...record(5, 0x7000, 0, 0, contents(stack), 0x401000, 0x401010, 0x401010, 'main.work', fields(stack)),
    ...record(14, 0x7100, 0x9000, 0x7000, 0x401008, 0, 0, 0),
    ...record(15, 0x7200, 0x9000, 0x4000, 0, 0, 0),
    ...record(9, 0x9900, 0, 1),
    ...record(12, 0x500000, contents(globals), fields(globals)),
    ...record(13, 0x600000, contents([]), fields([])),
    ...record(7, 0, 0, 0, 0, 0),
    ...record(2, 'other', 0),
    ...record(10, ...memStats),
    ...record(16, 0x8000, words * 8, 1, 'main.make', '/src/main.go', 7, 1, 0),
    ...record(17, addressOf(0), 0x8000),
    0,
  ])
}

export const fileOf = (bytes) => ({
  size: bytes.length,
  readAt: (offset, length) => bytes.subarray(offset, offset + length),
})
