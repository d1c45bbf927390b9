import { join } from 'node:path'
import { ROOT } from '../../scripts/lib/root.mjs'

export const BENCHMARKED = join(ROOT, 'test/programs/benchmarked')

/** Runs of one benchmark, rising from `least`. */
export const resultsOf = (least, { name = 'Get-8', unit = 'ns/op', count = 6, step = 1 } = {}) =>
  Array.from({ length: count }, (_, i) => `Benchmark${name}\t1000\t${least + i * step} ${unit}\n`).join('')
