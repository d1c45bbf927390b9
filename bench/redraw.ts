import { basename, join } from 'node:path'
import type { Page } from 'playwright-core'
import { launchChromium, serve } from '../scripts/lib/workbench'
import { formatQuery, parseQuery, type Query } from '../src/core/query/url'
import { alignColumns } from '../src/core/text/columns'
import { quoteRegexp } from '../src/core/text/regexp'
import { redrawPairs } from './inputs'
import { median } from './processes'

const RUNS = 15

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

/** Times a new filter, a comparison with `base` on a new basis, and a new filter inside it. No query repeats. */
async function timeRedraws(
  path: string,
  base: string,
  scratch: string,
): Promise<{ filter: Redraw; comparison: Redraw; both: Redraw }> {
  const served = await serve([`-base=${base}`, path], { home: join(scratch, 'home'), cwd: scratch })
  const browser = await launchChromium()
  try {
    const { capture, base: baseIds } = parseQuery(new URL(served.url).hash)
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } })
    await page.goto(`${served.url.split('#')[0]}#${formatQuery({ capture })}`)
    await page.locator('svg.d3-flame-graph').waitFor()
    // A function that is there, so that the filter takes samples away.
    const ignored = quoteRegexp(
      (await page.locator('.function-table .function-name').nth(2).getAttribute('title')) ?? '',
    )
    const timeAll = async (queryOf: (run: number) => Query): Promise<Redraw> => {
      const times = []
      for (let run = 0; run <= RUNS; run++) {
        await page.waitForTimeout(250)
        times.push(await timeChange(page, { capture, ...queryOf(run) }))
      }
      return { first: times[0], median: median(times.slice(1)) }
    }
    return {
      filter: await timeAll((run) => ({ ignore: `^${ignored}$|none${run}` })),
      comparison: await timeAll((run) => ({ base: baseIds, operations: ['100', String(101 + run)] })),
      both: await timeAll((run) => ({ base: baseIds, ignore: `^${ignored}$|other${run}` })),
    }
  } finally {
    await browser.close()
    await served.stop()
  }
}

export async function benchRedraws(scratch: string): Promise<void> {
  const rows = []
  for (const [path, base] of redrawPairs()) {
    const times = Object.values(await timeRedraws(path, base, scratch))
    rows.push([...times.map((time) => `${Math.round(time.median)} ms (${Math.round(time.first)})`), basename(path)])
  }
  console.log('\nRedraw in Chromium, from the change to the next frame after it: the median, and the first in brackets')
  console.log(alignColumns([['filter', 'comparison', 'filtered comparison', 'profile'], ...rows]))
}
