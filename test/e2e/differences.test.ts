// What the window says in its own words about a difference. pprof has no such text to check it against.
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { textOf, useBrowser } from '../support/browser'
import { fileWith, recorded } from '../support/files'
import { encode, samplesOf } from '../support/profiles'
import { pprof } from '../support/run'

const openWorkbench = useBrowser()

function profileOf(text, name, options = {}) {
  const samples = (text ? samplesOf(text) : []).map((each, i) => ({ ...each, labels: { route: `r${i}` } }))
  return fileWith(encode({ samples, ...options }), name)
}

/** `ask` changes the query, from the one that it opened with. */
async function open(args) {
  const workbench = await openWorkbench(args)
  const { page, button } = workbench
  await page.locator('.question').waitFor()
  const start = new URL(page.url()).hash.slice(1)
  return {
    ...workbench,
    ask(fields) {
      const query = new URLSearchParams({ ...Object.fromEntries(new URLSearchParams(start)), ...fields })
      return page.evaluate((hash) => void (location.hash = hash), String(query))
    },
    async pictureTexts() {
      await button('More').click()
      const download = page.waitForEvent('download')
      await page.getByRole('menuitem', { name: 'Flame graph as SVG' }).click()
      return readFileSync(await (await download).path(), 'utf8').match(/(?<=<title>).*?(?=<\/title>)/g)
    },
  }
}

const diffBase = (base, next, options) => [
  `-diff_base=${profileOf(base, 'old', options)}`,
  profileOf(next, 'new', options),
]

async function savedDifference(...sides) {
  const path = fileWith('')
  await pprof(['-proto', '-symbolize=none', `-output=${path}`, ...diffBase(...sides)])
  return [path]
}

test.each([
  ['In the base', (whole, cut) => [`-diff_base=${cut}`, whole]],
  ['On the new side', (whole, cut) => [`-diff_base=${whole}`, cut]],
])('a comparison says which side is cut off: %s', async (side, args) => {
  const text = readFileSync(recorded('heap.txt', 'deep'), 'utf8')
  const cut = fileWith(text.slice(0, text.indexOf('\n\n') + 2))
  const { page } = await openWorkbench(args(fileWith(text), cut))
  await textOf(page.locator('.notice', { hasText: 'cut off' })).toMatch(new RegExp(`^${side}: The text is cut off`))
})

test.each([
  ['a base', 40, diffBase, "of the base's total", '+10 net on 40', '25.00%'],
  ['an empty base', 0, diffBase, 'of the new total', '+50 net on 0', '100%'],
  ['a base that shrank', -40, diffBase, "of the base's total", '+90 net on -40', '225.00%'],
  ["pprof's saved difference", 40, savedDifference, "of the base's total", '+10 net on 40', '25.00%'],
])('-diff_base says what its percentages are of: %s', async (_, before, args, basis, total, share) => {
  const { page, cells } = await open(await args(`main.a ${before}`, 'main.a 50'))
  await textOf(page.locator('.question')).toContain(basis)
  await textOf(page.locator('.question-total')).toBe(total)
  await expect.poll(() => cells(0)).toContain(share)
})

test('a filtered change stands beside the base that the filter leaves', async () => {
  const { page, ask, button, frame } = await open(diffBase('main.a 40\nmain.b 960', 'main.a 80\nmain.b 960'))
  const total = page.locator('.question-total')
  await ask({ focus: 'main.a' })
  await textOf(total).toBe('+40 net on 40 (of 1,000)')
  await textOf(page.locator('.source-facts')).toContain('net: flat +40 (4.00%)')
  await ask({ tagShow: 'route', relativePercentages: true })
  await textOf(total).toBe('+40 net on 1,000')
  await textOf(page.locator('.question')).toContain('of both sides together')

  await ask({ search: 'main.b' })
  await textOf(page.locator('.flame-caption')).toBe('94.12% of this graph matched')
  await frame('main.b').waitFor()
  await button('Labels').click()
  await textOf(page.getByRole('dialog')).toMatch(/^These figures are from the new side only[^]*r0\s+80/)
})

test('in use beside allocated gives changes, on screen and in a picture that names its query', async () => {
  const types = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']
  const { page, ask, frame, pictureTexts } = await open(
    diffBase('main.main;main.a 1 100 1 40', 'main.main;main.a 3 300 1 50', { types }),
  )
  await frame('main.a').waitFor()
  expect((await pictureTexts()).slice(0, 2)).toEqual(['new vs old  -diff_base', '+10B in use, net'])
  await frame('main.a').dblclick()
  await page.locator('.crumb').first().waitFor()
  expect((await pictureTexts()).slice(1, 3)).toEqual([
    '+10B in use, net',
    expect.stringMatching(/^Zoomed in on main\.a: flat \+10B/),
  ])

  await ask({ both: true })
  const captions = ['+10B net in use', '+200B net allocated']
  await expect.poll(() => page.locator('.flame-caption').allInnerTexts()).toEqual(captions)
  expect(await pictureTexts()).toEqual(expect.arrayContaining(captions))
  await ask({ normalize: true })
  await textOf(page.locator('.question-total')).toBe('0 net on 40B')
  expect((await pictureTexts())[0]).toBe('new vs old  -diff_base  -normalize')
})

test('identical sides are said to be that, in every pane', async () => {
  const { page, ask, region } = await open(diffBase('main.main;main.a 40', 'main.main;main.a 40'))
  await textOf(region('Functions')).toContain('No function changed')
  await textOf(region('Source')).toContain('No function’s flat value has changed.')
  await ask({ tab: 'callers' })
  await textOf(region('Callers')).toContain('Pick a row')
  await ask({ baseMode: 'base', granularity: 'lines' })
  await textOf(page.locator('.state:not(.loading)')).toBe('There is no difference.')
})

test.each([
  [['main.a 40', ''], { ignore: 'main' }, 'The filters leave no difference.'],
  [['', 'main.a 40'], { normalize: true }, 'After -normalize, there is no difference.'],
])('an empty difference gives its true cause: %j, %j', async (sides, query, cause) => {
  const { page, ask } = await open(diffBase(...sides))
  await ask(query)
  await textOf(page.locator('.state:not(.loading)')).toContain(cause)
})

test('cost that moved between callers has no share of a cum of 0', async () => {
  const { page, ask } = await open(diffBase('a;h 50\nb;h 10', 'a;h 10\nb;h 50'))
  await ask({ tab: 'callers', name: 'h' })
  await textOf(page.getByRole('group', { name: 'Called by' })).toMatch(/^called by\s+-?40\s+[ab]\s+-?40\s+[ab]$/i)
})

test('labels of a merge are in its finest unit', async () => {
  const [coarse, fine] = [
    profileOf('main.a 1000', 'ms', { types: ['delay/milliseconds'] }),
    profileOf('main.a 1000000000', 'ns', { types: ['delay/nanoseconds'] }),
  ]
  const { page, ask, button } = await open([`-base=${fine}`, coarse])
  await ask({ also: new URLSearchParams(new URL(page.url()).hash.slice(1)).get('base'), base: '' })
  await textOf(page.locator('.question-total')).toMatch(/^2s/)
  await button('Labels').click()
  await textOf(page.getByRole('dialog')).toMatch(/r0\s+2s/)
})

test('a share of thousands of percent stays in its column', async () => {
  const { page } = await open(diffBase('main.leak@/a.go:1 1', 'main.leak@/a.go:1 4322'))
  const cell = page.locator('.function-table .row .percent').first()
  await textOf(cell).toBe('432100.00%')
  expect(await cell.evaluate(({ scrollWidth, clientWidth }) => scrollWidth - clientWidth)).toBe(0)
})
