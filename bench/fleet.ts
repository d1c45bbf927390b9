// Heap profiles shaped like a merged fleet's, from a seed.
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { randomFrom } from '../scripts/lib/random'
import { type BuiltFrame, ProfileBuilder } from '../src/core/profile/builder'
import { encodeProfile } from '../src/core/profile/encode'

const SITES_A_FUNCTION = 4
const INLINED_SHARE = 0.15
const ENTRY_POINTS = 40
const SIZES = [8, 16, 24, 32, 48, 64, 96, 128, 256, 512, 1024, 4096, 8192, 65_536]
const PERIOD = 512 << 10

export interface Shape {
  samples: number
  functions: number
}

export const fleetOf = (samples: number): Shape => ({ samples, functions: 20_000 })
/** As large as the corpus's largest heap profile. */
export const ORDINARY: Shape = { samples: 4700, functions: 900 }

/** Every `variant` is of the same program. They share most of their stacks, and none of their values. */
export function fleetProfile(folder: string, { samples, functions }: Shape, variant = 0): string {
  const path = join(folder, `fleet-${samples}-${variant}.pb.gz`)
  if (existsSync(path)) return path
  const [program, own] = [randomFrom(1), randomFrom(100 + variant)]
  const below = (limit: number, random = program): number => Math.floor(random() * limit)
  const builder = new ProfileBuilder(
    ['alloc', 'inuse'].flatMap((age) => [
      { type: `${age}_objects`, unit: 'count' },
      { type: `${age}_space`, unit: 'bytes' },
    ]),
  )
  builder.mappings.push({
    start: 0x400000n,
    limit: 0x8000000n,
    offset: 0n,
    file: '/srv/fleet',
    buildId: 'fleet',
    symbolFlags: 15,
  })
  const frameOf = (index: number, site: number): BuiltFrame => {
    const [folder, startLine] = [`example.com/fleet/internal/part${index % 400}`, 10 + 40 * Math.floor(index / 2000)]
    const name = `${folder}.(*Worker${index % 7}).step${index}`
    return [builder.function(name, `${folder}/file${index % 2000}.go`, startLine), startLine + 1 + 3 * site, 0]
  }
  const sites = Array.from({ length: functions * SITES_A_FUNCTION }, (_, site) => {
    const outer = frameOf(Math.floor(site / SITES_A_FUNCTION), site % SITES_A_FUNCTION)
    const frames = program() < INLINED_SHARE ? [frameOf(below(functions), 9), outer] : [outer]
    return { frames, callees: [below(functions), below(functions)], location: -1 }
  })
  // Only the locations that a stack reaches are written, as in a real profile.
  const locationOf = (site: number): number =>
    sites[site].location >= 0
      ? sites[site].location
      : (sites[site].location = builder.location(sites[site].frames, BigInt(0x400000 + site * 64), 0))
  const siteIn = (index: number, random = program): number => index * SITES_A_FUNCTION + below(SITES_A_FUNCTION, random)

  const stacks: Int32Array[] = []
  for (let sample = 0; sample < samples; sample++) {
    // Root first. It follows an earlier stack for a while, and then goes its own way.
    const earlier = sample < ENTRY_POINTS ? Int32Array.of(siteIn(sample)) : stacks[below(sample)]
    const stack = new Int32Array(16 + below(17))
    const shared = Math.min(earlier.length, stack.length - 2, 6 + below(20))
    stack.set(earlier.subarray(0, shared))
    for (let depth = shared; depth < stack.length; depth++)
      stack[depth] = siteIn(sites[stack[depth - 1]].callees[below(2)])
    stacks.push(stack)
    const leafFirst = stack.toReversed()
    if (own() < 0.3) leafFirst[0] = siteIn(Math.floor(leafFirst[0] / SITES_A_FUNCTION), own)
    const size = SIZES[leafFirst[0] % SIZES.length]
    const objects = Math.round(1 / -Math.expm1(-size / PERIOD)) * Math.ceil(1 / (own() + 0.001))
    const live = own() < 0.5 ? Math.ceil(objects * own()) : 0
    builder.addSample(
      leafFirst.map(locationOf),
      [objects, objects * size, live, live * size],
      [{ key: 'bytes', number: size, unit: '' }],
    )
  }
  const header = {
    periodType: { type: 'space', unit: 'bytes' },
    period: PERIOD,
    timeNanos: BigInt(1_767_225_600 + variant * 60) * 10n ** 9n,
  }
  writeFileSync(path, gzipSync(encodeProfile(builder.finish(header)), { level: 1 })) // The level that Go uses.
  return path
}
