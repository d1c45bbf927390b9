// A walk through every view, for the screenshots and the test of accessibility.
import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import type { Page } from 'playwright-core'
import { type Orders, ORDERS_SOURCE } from './orders'

export interface Stage {
  orders: Orders
  files: Record<'binary' | 'trace' | 'heap' | 'empty' | 'benchmarks' | 'buildLog', string>
}

export async function setStage(orders: Orders, binary: string, folder: string): Promise<Stage> {
  const file = (name: string, content: string | Buffer): string => (
    writeFileSync(join(folder, name), content),
    join(folder, name)
  )
  const runs = [1, 2, 3, 4, 5, 6].flatMap((run) =>
    [8, 64, 512].map((size) => `BenchmarkPut/size=${size}-2 1000 ${size * 30 + run * size} ns/op\n`),
  )
  const files = {
    binary,
    trace: file('trace.out', await orders.fetch('trace?seconds=1')),
    heap: file('heap.pb.gz', await orders.fetch('heap?gc=1')),
    empty: file('mutex.txt', '--- mutex:\ncycles/second=1000\n'),
    benchmarks: file('results.txt', runs.join('')),
    buildLog: file('build.log', spawnSync('go', ['build', '-gcflags=-m=2', './cache'], { cwd: ORDERS_SOURCE }).stderr),
  }
  return { orders, files }
}

async function openPath(page: Page, path: string): Promise<void> {
  await click(page, 'button', 'profdesk')
  await page.getByLabel('Address').fill(path)
  await click(page, 'button', 'Attach')
  await page.getByRole('heading', { name: basename(path), level: 1 }).waitFor()
}

const click = (page: Page, role: 'button' | 'radio', name: string | RegExp): Promise<void> =>
  page.getByRole(role, { name, exact: true }).first().click()
const openSampleCapture = (page: Page, name: string): Promise<void> =>
  page.locator('.sidebar section', { hasText: 'before' }).getByText(name, { exact: true }).last().click()

/** Each scene goes on from the one before. */
export const SCENES: Record<string, (page: Page, stage: Stage) => Promise<unknown>> = {
  start: async () => {},
  async summary(page) {
    await click(page, 'button', 'Open the sample')
    await page.locator('li.finding').first().waitFor()
  },
  'in-use': (page) => openSampleCapture(page, 'heap'),
  heap: (page) => click(page, 'radio', 'Allocated'),
  both: (page) => click(page, 'radio', 'Both'),
  async cpu(page) {
    await openSampleCapture(page, 'cpu')
    await page.locator('.frame[name="api.(*Server).createOrder"]').first().dblclick()
    await page.locator('.crumb', { hasText: 'createOrder' }).last().waitFor()
    await page.locator('.frame[name="api.validEmail"]').first().click()
  },
  async search(page) {
    await click(page, 'radio', 'Inverted')
    await click(page, 'radio', 'Flame')
    await page.getByLabel('Search', { exact: true }).fill('json')
    await page.locator('.frame').nth(1).click({ button: 'right' })
  },
  async callers(page) {
    await page.keyboard.press('Escape')
    await click(page, 'radio', 'Icicle')
    await click(page, 'radio', 'Top-down')
    await click(page, 'button', 'Clear')
    await page.getByRole('tab', { name: 'Callers' }).click()
    await page.getByLabel('Filter functions').fill('json.Marshal')
    await page.locator('.rows .row', { hasText: 'json.Marshal' }).first().click()
    await click(page, 'button', 'Clear')
  },
  graph: (page) => page.getByRole('tab', { name: 'Graph' }).click(),
  async labels(page) {
    await page.getByRole('tab', { name: 'Flame' }).click()
    await click(page, 'button', 'Options')
    await page.getByRole('menuitem', { name: 'My code only' }).click()
    await click(page, 'button', 'Filter')
    await page.getByLabel('Pattern').fill('orders/api')
    await click(page, 'button', 'Apply')
    await click(page, 'button', 'Labels')
  },
  async compare(page) {
    await page.keyboard.press('Escape')
    await openSampleCapture(page, 'mutex')
    await page.locator('.sidebar section', { hasText: 'after' }).getByText('cpu', { exact: true }).click()
    await click(page, 'button', 'Compare with…')
    await page.getByRole('menuitem').first().click()
    await click(page, 'radio', 'Cum')
  },
  'side-by-side': (page) => click(page, 'radio', 'Side by side'),
  async goroutines(page) {
    await openSampleCapture(page, 'goroutine dump')
  },
  palette: (page) => click(page, 'button', 'Command palette'),
  async keys(page) {
    await page.keyboard.press('Escape')
    await click(page, 'button', 'Keyboard shortcuts')
  },
  async unreachable(page) {
    await page.keyboard.press('Escape')
    await click(page, 'button', 'profdesk')
    await page.getByText('Headers and certificates').click()
    await page.getByLabel('Address').fill('missing.pb.gz')
    await click(page, 'button', 'Attach')
  },
  async target(page, { orders }) {
    await page.getByLabel('Address').fill(orders.address)
    await click(page, 'button', 'Attach')
    await click(page, 'button', 'Capture CPU')
  },
  async 'no-source'(page) {
    await click(page, 'button', 'Cancel cpu')
    await click(page, 'button', 'Capture Heap')
  },
  locate: (page) => click(page, 'button', 'Locate source'),
  async timeline(page) {
    await page.keyboard.press('Escape')
    await click(page, 'button', 'Timeline')
    await page.getByRole('slider').first().waitFor()
  },
  incident: (page) => click(page, 'button', 'Notes and details'),
  async share(page) {
    await click(page, 'button', 'Share…')
    await page.getByRole('checkbox').first().waitFor()
  },
  async benchmarks(page, { files }) {
    await page.keyboard.press('Escape')
    await openPath(page, files.benchmarks)
  },
  'build-log': (page, { files }) => openPath(page, files.buildLog),
  async trace(page, { files }) {
    await openPath(page, files.trace)
    await page.getByRole('button', { name: 'On the timeline' }).waitFor()
  },
  async 'trace-timeline'(page) {
    await click(page, 'radio', 'Timeline')
    await page.getByRole('slider').first().waitFor()
  },
  binary: (page, { files }) => openPath(page, files.binary),
  async assembly(page, { files }) {
    await openPath(page, files.heap)
    await click(page, 'button', 'Assembly')
    await page.locator('.assembly tbody tr').first().waitFor()
  },
  async why(page) {
    await click(page, 'button', 'Close the assembly')
    await page.getByRole('tab', { name: 'Why it allocates' }).click()
  },
  empty: (page, { files }) => openPath(page, files.empty),
  ...(process.env.PROFDESK_CORPUS && serverScenes(join(process.env.PROFDESK_CORPUS, 'servers'))),
}

/** Recordings of other people's servers, whose stacks are deep and whose source is not at hand. */
function serverScenes(folder: string): typeof SCENES {
  const openBundle = async (page: Page, name: string): Promise<void> => {
    await click(page, 'button', 'profdesk')
    await page.getByLabel('Address').fill(join(folder, `${name}.zip`))
    await click(page, 'button', 'Attach')
    await page.locator('.capture-header', { hasText: name }).waitFor()
    await page.locator('li.finding').first().waitFor()
  }
  const openLast = (page: Page, name: string): Promise<void> =>
    page.locator('.sidebar').getByText(name, { exact: true }).last().click()
  return {
    'server-summary': (page) => openBundle(page, 'prometheus-heavy-query'),
    async 'server-cpu'(page) {
      await openLast(page, 'cpu')
      await page.locator('.frame.selected[name="promql.funcQuantileOverTime"]').waitFor()
    },
    async 'server-download'(page) {
      await click(page, 'button', 'Download source…')
      await page.getByLabel('Version').fill('v0.42.0')
      await page.locator('.download-command').waitFor()
    },
    async 'server-heap'(page) {
      await page.keyboard.press('Escape')
      await openBundle(page, 'etcd-watchers-one-stream')
      await openLast(page, 'heap')
    },
    'server-goroutines': (page) => openLast(page, 'goroutine'),
  }
}
