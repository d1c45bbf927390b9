// `profdesk goroutines` beside panicparse on a real dump, a large log, and scrolling in the window.
import { execFileSync, spawnSync } from 'node:child_process'
import { appendFileSync, closeSync, openSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildHangs } from '../scripts/lib/hangs'
import { CLI, launchChromium, serve } from '../scripts/lib/workbench'
import { alignColumns } from '../src/core/text/strings'
import { costCells, median, type ProcessTimer, ratioCells } from './processes'

const GOROUTINES = 100_000
const RUNS = 5
const LOG_BYTES = 2 ** 30
const SCROLLED_FRAMES = 300

/** A real dump. */
export function crowdDump(scratch: string, goroutines: number): string {
  const dump = join(scratch, `crowd-${goroutines}.txt`)
  const output = openSync(dump, 'w')
  execFileSync(buildHangs(join(scratch, 'hangs')), ['crowd', String(goroutines)], {
    stdio: ['ignore', output, 'inherit'],
  })
  closeSync(output)
  return dump
}

export async function benchGoroutines(time: ProcessTimer, scratch: string): Promise<void> {
  const dump = crowdDump(scratch, GOROUTINES)
  const panicparse = process.env.PANICPARSE ?? 'panicparse'
  if (spawnSync(panicparse, ['-h']).error)
    throw new Error('The peer is panicparse. Install it, or name its binary in PANICPARSE.')
  // panicparse takes each parent id for another creator, and its grouping is quadratic: with them it runs for minutes.
  const plain = join(scratch, 'crowd-without-parents.txt')
  writeFileSync(plain, readFileSync(dump, 'utf8').replace(/ in goroutine \d+$/gm, ''))
  const command = [process.execPath, CLI, 'goroutines']
  const [ours, theirs] = time(
    [
      [...command, dump],
      [panicparse, plain],
    ],
    RUNS,
  )
  console.log(
    `\nA dump of ${GOROUTINES} goroutines, ${Math.round(statSync(dump).size / 2 ** 20)} MB, median of ${RUNS}`,
  )
  console.log(
    alignColumns([
      ['profdesk', 'peak', 'panicparse', 'peak', 'time ratio', 'peak ratio'],
      [...costCells(ours), ...costCells(theirs), ...ratioCells(ours, theirs)],
    ]),
  )

  const log = writeLog(join(scratch, 'large.log'), readFileSync(dump, 'utf8'))
  const [read, counted] = time(
    [
      [...command, log],
      ['wc', '-w', log],
    ],
    1,
  )
  console.log(
    `The same, a JSON record for each line, in a log of 1 GB: ${costCells(read).join(', ')}; ${(read.milliseconds / counted.milliseconds).toFixed(1)} times wc -w`,
  )
  rmSync(log)
  console.log(`Scrolling its largest group, 4 rows a frame: ${await timeScrolling(dump, scratch)}`)
}

function writeLog(path: string, dump: string): string {
  const record = (text: string): string =>
    `${JSON.stringify({ time: '2026-03-01T10:15:00.123Z', stream: 'stderr', log: `${text}\n` })}\n`
  const noise = Array.from({ length: 10_000 }, (_, i) =>
    record(`GET /orders/${i} 200 in ${i % 90}ms, for customer "c-${i * 7}" from 10.0.0.${i % 250}:443`),
  ).join('')
  appendFileSync(path, dump.split('\n').map(record).join(''))
  while (statSync(path).size < LOG_BYTES) appendFileSync(path, noise)
  return path
}

async function timeScrolling(dump: string, scratch: string): Promise<string> {
  const served = await serve([dump], { home: join(scratch, 'dump-home'), cwd: scratch })
  const browser = await launchChromium()
  try {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } })
    await page.goto(served.url)
    await page.getByRole('tab', { name: /^Goroutines/ }).click()
    await page.locator('.member b').first().waitFor()
    await page.waitForTimeout(1000)
    // A string, since tsx would add helpers to a function that the page does not have.
    const frames = await page.evaluate<{ gap: number; isBlank: boolean }[]>(`new Promise((resolve) => {
      const list = document.querySelector('.members .rows')
      const frames = []
      const step = (now, last) => {
        const { left, bottom } = list.getBoundingClientRect()
        if (last) frames.push({ gap: now - last, isBlank: !document.elementFromPoint(left + 20, bottom - 5).closest('.member')?.textContent })
        list.scrollTop += 96
        if (frames.length < ${SCROLLED_FRAMES}) requestAnimationFrame((next) => step(next, now))
        else resolve(frames)
      }
      requestAnimationFrame((now) => step(now, 0))
    })`)
    const gaps = frames.map(({ gap }) => gap)
    const late = gaps.filter((gap) => gap > 25).length
    const blank = frames.filter(({ isBlank }) => isBlank).length
    return `${median(gaps).toFixed(1)} ms a frame; of ${frames.length}, ${late} late and ${blank} with a blank row`
  } finally {
    await browser.close()
    await served.stop()
  }
}
