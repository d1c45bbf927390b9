// `npm run fuzz [SECONDS [NAME]]`: each parser in turn, from a new seed. Inputs that crash or take long are saved.
import { mkdtempSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { randomFrom } from '../../scripts/lib/random'
import { mutated } from './mutate'
import { attempt, PARSERS } from './parsers'

const SLOW_MS = 2500

const [seconds = '180', only = ''] = process.argv.slice(2)
const folder = mkdtempSync(join(tmpdir(), 'fuzz-'))
const found = new Set()
console.log(`After a hang or an abort, its input is ${join(folder, 'current')}`)

for (const { name, seeds, use } of PARSERS.filter(({ name }) => new RegExp(only).test(name))) {
  const random = randomFrom(Date.now())
  let runs = 0
  for (const end = Date.now() + Number(seconds) * 1000; Date.now() < end; runs++) {
    const input = mutated(seeds, random)
    if (input.length > 50_000) writeFileSync(join(folder, 'current'), input, 'latin1')
    const start = performance.now()
    const crash = await attempt(() => use(input)).catch((error) => error.stack.split('\n', 4).join('\n').slice(0, 700))
    const time = Math.round(performance.now() - start)
    const fault = crash ?? (time > SLOW_MS ? `${time} ms` : null)
    if (!fault || found.has(fault)) continue
    const path = join(folder, String(found.add(fault).size))
    writeFileSync(path, input, 'latin1')
    console.log(`${name}: ${path}: ${fault}`)
  }
  console.log(`${name}: ${runs} inputs, ${Math.round(process.resourceUsage().maxRSS / 1024)} MB at most so far`)
}
process.exitCode = Number(found.size > 0)
