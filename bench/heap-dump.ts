// A heap dump of many small objects, beside goref on a core of the same process.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../scripts/lib/root.mjs'
import { CLI } from '../scripts/lib/workbench'
import { alignColumns } from '../src/core/text/strings'
import { withCommas } from '../src/core/text/units'
import { costCells, type ProcessTimer, ratioCells } from './processes'

const OBJECTS = [2_000_000, 20_000_000]

export async function benchHolders(time: ProcessTimer, scratch: string): Promise<void> {
  const [binary, dump, goref] = [join(scratch, 'holders'), join(scratch, 'heap.dump'), process.env.PROFDESK_GRF]
  execFileSync('go', ['build', '-buildvcs=false', '-o', binary, '.'], { cwd: join(ROOT, 'test/programs/holders') })
  const rows = [['objects', 'dump', 'pause', 'time', 'memory', 'goref', 'memory', 'ratio', 'ratio']]
  for (const objects of OBJECTS) {
    const child = spawn(binary, ['-wait', `-nodes=${objects}`, dump])
    const [pause] = (await once(child.stdout, 'data')) as [Buffer]
    const core = join(scratch, `core.${child.pid}`)
    if (goref) execFileSync('gcore', ['-o', join(scratch, 'core'), String(child.pid)], { stdio: 'ignore' })
    child.stdin.end()
    const peer = goref ? [[goref, 'core', binary, core, '-o', join(scratch, 'grf.out')]] : []
    const costs = time([[process.execPath, CLI, 'holders', binary, dump], ...peer], 1)
    rows.push([
      ...[
        withCommas(objects),
        `${Math.round(statSync(dump).size / 2 ** 20)} MB`,
        `${Number(String(pause)).toFixed(1)} s`,
      ],
      ...costs.flatMap(costCells),
      ...(goref ? ratioCells(costs[0], costs[1]) : []),
    ])
    rmSync(core, { force: true })
  }
  console.log(
    `\nHolders of a heap dump${goref ? '' : '. Set PROFDESK_GRF to compare with goref'}\n${alignColumns(rows)}`,
  )
}
