// The binary CPU profile that Go wrote before 1.8, and that gperftools still does. It is a list of machine words:
//
//     0 3 0 period 0      the heading, with the period in microseconds
//     count depth pc…     a stack, leaf first
//     0 1 0               the end, which /proc/self/maps may follow as text
import { groupBy } from '../group'
import { ProfileBuilder } from '../profile/builder'
import { type Mapping, NONE, type Profile } from '../profile/model'
import { allLines } from '../text/decode'

interface Words {
  size: number
  at(index: number): bigint
}

interface LegacySample {
  count: number
  addresses: bigint[]
}

/** The heading shows the size and the byte order of a word. */
function wordsOf(bytes: Uint8Array): Words | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  const readers = [true, false].flatMap((isLittle): Words[] => [
    { size: 4, at: (i) => BigInt(view.getUint32(i * 4, isLittle)) },
    { size: 8, at: (i) => view.getBigUint64(i * 8, isLittle) },
  ])
  return readers.find(
    (words) =>
      bytes.length >= 5 * words.size && [0, 1, 2, 4].map((i) => words.at(i)).join() === '0,3,0,0' && words.at(3) > 0n,
  )
}

export const looksLikeLegacyCpu = (head: Uint8Array): boolean => wordsOf(head) !== undefined

export function readLegacyCpu(bytes: Uint8Array): { profile: Profile; warnings: string[] } {
  const words = wordsOf(bytes) as Words
  const [period, length] = [Number(words.at(3)) * 1000, Math.floor(bytes.length / words.size)]
  const samples: LegacySample[] = []
  let [at, isWhole] = [5, false]
  while (!isWhole && at + 2 <= length && at + 2 + Number(words.at(at + 1)) <= length) {
    const [count, depth] = [Number(words.at(at)), Number(words.at(at + 1))]
    const recorded = Array.from({ length: depth }, (_, i) => words.at(at + 2 + i))
    at += 2 + depth
    isWhole = count === 0 && depth === 1 && recorded[0] === 0n
    // All but the leaf are return addresses, one past the call.
    if (!isWhole)
      samples.push({ count, addresses: recorded.map((pc, i) => (i > 0 ? BigInt.asUintN(64, pc - 1n) : pc)) })
  }
  removeHandlerFrames(samples)

  const cpu = { type: 'cpu', unit: 'nanoseconds' }
  const builder = new ProfileBuilder([{ type: 'samples', unit: 'count' }, cpu])
  if (isWhole) builder.mappings.push(...mappingsIn(bytes.subarray(at * words.size)))
  const mappingOf = (pc: bigint): number => builder.mappings.findIndex(({ start, limit }) => start <= pc && pc < limit)
  for (const { count, addresses } of samples)
    builder.addSample(
      addresses.map((pc) => builder.location([], pc, builder.mappings.length > 0 ? mappingOf(pc) : NONE)),
      [count, count * period],
    )
  const warnings = isWhole ? [] : ['The profile is cut short, so its figures are too low.']
  return { profile: builder.finish({ periodType: cpu, period }), warnings }
}

/** As pprof does, drops a second frame that nearly all stacks share, which is the signal handler's, or that repeats the leaf. */
function removeHandlerFrames(samples: LegacySample[]): void {
  for (let round = 0; round < 2; round++) {
    const alike = groupBy(
      samples.filter(({ addresses }) => addresses.length > 1),
      ({ addresses }) => addresses[1],
    )
    const shared = [...alike.values()].find(({ length }) => length >= samples.length - Math.floor(samples.length / 32))
    for (const { addresses } of shared ?? []) addresses.splice(1, 1)
  }
  for (const { addresses } of samples)
    if (addresses.length > 1 && addresses[0] === addresses[1] + 1n) addresses.splice(1, 1)
}

const MAX_MAPPINGS = 4096

/** Reads the executable ranges of lines such as `00400000-00500000 r-xp 00000000 08:01 42 /bin/app`. */
const mappingsIn = (text: Uint8Array): Mapping[] =>
  allLines(text)
    .flatMap((line) => {
      const [, start, limit, offset, file] =
        /^([\da-f]{1,16})-([\da-f]{1,16}) ..x. ([\da-f]{1,16}) \S+ \d+(?: +(?! )|$)(.*)$/.exec(line) ?? []
      if (!start) return []
      return {
        start: BigInt(`0x${start}`),
        limit: BigInt(`0x${limit}`),
        offset: BigInt(`0x${offset}`),
        file,
        buildId: '',
        symbolFlags: 0,
      }
    })
    .slice(0, MAX_MAPPINGS)
