import { basename, join } from 'node:path'
import type { Page } from 'playwright-core'
import { launchChromium, serve } from '../scripts/lib/workbench'
import { formatQuery, parseQuery, type Query } from '../src/core/query/url'
import { alignColumns, quoteRegexp } from '../src/core/text/strings'
import { fleetOf, fleetProfile } from './fleet'
import { redrawPairs } from './inputs'
import { median } from './processes'

const RUNS = 9
const LARGE_RUNS = 5

interface Redraw {
  /** With nothing warmed up; for a comparison it includes reading the base. */
  first: number
  median: number
}

/** Milliseconds from a change of the query to the frame after the new flame graph and table are in the page. */
function timeChange(page: Page, query: Query): Promise<number> {
  // A string, since tsx would add helpers to a function that the page does not have.
  return page.evaluate<number>(`new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error('No redraw: ' + document.querySelector('main').innerText.slice(0, 600))), 10000)
    const graph = document.querySelector('svg.d3-flame-graph')
    const start = performance.now()
    const poll = () => {
      const now = document.querySelector('svg.d3-flame-graph')
      const isDrawn = now && now !== graph && !document.querySelector('.flame-pane .stale, .table-pane .stale')
      requestAnimationFrame(isDrawn ? () => resolve(performance.now() - start) : poll)
    }
    location.hash = ${JSON.stringify(formatQuery(query))}
    poll()
  })`)
}

const CHANGES = ['zoom', 'search', 'ignore', 'hide', 'sample type', 'comparison', 'filtered comparison'] as const

/** Times each of the changes; with no `base`, only the first five. The page is asked nothing that it has an answer to. */
async function timeRedraws(path: string, base: string | null, scratch: string): Promise<Redraw[]> {
  const served = await serve(base ? [`-base=${base}`, path] : [path], { home: join(scratch, 'home'), cwd: scratch })
  const browser = await launchChromium()
  try {
    const { capture, base: baseIds } = parseQuery(new URL(served.url).hash)
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } })
    await page.goto(`${served.url.split('#')[0]}#${formatQuery({ capture })}`)
    await page.locator('svg.d3-flame-graph').waitFor()
    // A function that is there, so that the filter takes samples away.
    const name = (await page.locator('.function-table .function-name').nth(2).getAttribute('title')) ?? ''
    const ignoring = (word: string, run: number): Query => ({ ignore: `^${quoteRegexp(name)}$|${word}${run}` })
    await page.locator('svg.d3-flame-graph .frame').nth(1).dblclick()
    await page.waitForURL(/zoom=/)
    const { zoom } = parseQuery(new URL(page.url()).hash)
    const timeAll = async (
      queryOf: (run: number) => Query,
      before = (run: number): Query => queryOf(run - 1),
    ): Promise<Redraw> => {
      const times = []
      for (let run = 0; run <= (base ? RUNS : LARGE_RUNS); run++) {
        await settle(page, { capture, ...before(run) })
        times.push(await timeChange(page, { capture, ...queryOf(run) }))
      }
      return { first: times[0], median: median(times.slice(1)) }
    }
    const times = [
      await timeAll(
        (run) => ({ zoom, ...ignoring('zoom', run) }),
        (run) => ignoring('zoom', run),
      ),
      await timeAll((run) => ({ search: `${quoteRegexp(name.slice(-8))}|none${run}` })),
      await timeAll((run) => ignoring('none', run)),
      await timeAll((run) => ({ hide: ignoring('none', run).ignore })),
      await timeAll(
        (run) => ({ sampleIndex: '0', ...ignoring('type', run) }),
        (run) => ignoring('type', run),
      ),
    ]
    if (!base) return times
    return [
      ...times,
      await timeAll(
        (run) => ({ base: baseIds, operations: ['100', String(101 + run)] }),
        () => ({}),
      ),
      await timeAll((run) => ({ base: baseIds, ...ignoring('other', run) })),
    ]
  } finally {
    await browser.close()
    await served.stop()
  }
}

/** Shows a query, and waits until the source pane has followed too. */
async function settle(page: Page, query: Query): Promise<void> {
  await page.evaluate(`location.hash = ${JSON.stringify(formatQuery(query))}`)
  await page.waitForTimeout(150)
  await page.waitForFunction(() => !document.querySelector('.stale, .loading'))
  await page.waitForTimeout(150)
}

export async function benchRedraws(scratch: string): Promise<void> {
  const rows = []
  for (const [path, base] of [...redrawPairs(), [fleetProfile(scratch, fleetOf(1_000_000)), null] as const]) {
    const times = await timeRedraws(path, base, scratch)
    rows.push([
      ...CHANGES.map((_, i) => (times[i] ? `${Math.round(times[i].median)} ms (${Math.round(times[i].first)})` : '')),
      basename(path),
    ])
  }
  console.log('\nRedraw in Chromium, from the change to the next frame after it: the median, and the first in brackets')
  console.log(alignColumns([[...CHANGES, 'profile'], ...rows]))
}
