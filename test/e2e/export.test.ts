import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { useBrowser } from '../support/browser'
import { fileWith } from '../support/files'

const openWorkbench = useBrowser()

test('the flame graph and the table save as files in which names stay text', async () => {
  const { page, button, frame } = await openWorkbench([
    fileWith('main;=cmd("a",b) 60\nmain;<script>x</script> 39\nmain;tiny 1\n'),
  ])
  await frame('tiny').waitFor()
  const saved = async (item) => {
    await button('More').click()
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('menuitem', { name: item }).click(),
    ])
    return readFileSync(await download.path())
  }

  expect(String(await saved('Table as CSV')).split('\r\n')).toEqual([
    'name,file,line,flat samples (count),cum samples (count)',
    `"'=cmd(""a"",b)",,0,60,60`,
    '<script>x</script>,,0,39,39',
    'tiny,,0,1,1',
    'main,,0,0,100',
    '',
  ])

  const boxes = await page.evaluate(
    (svg) => {
      const parsed = new DOMParser().parseFromString(svg, 'image/svg+xml')
      if (parsed.querySelector('script, parsererror')) return null
      return Array.from(parsed.querySelectorAll('g'), (g) => [
        g.firstChild.textContent.split('\n')[0],
        Number(g.querySelector('rect').getAttribute('width')),
      ])
    },
    String(await saved('Flame graph as SVG')).replace(/ style="[^"]*"/, ''),
  )
  const widths = Object.fromEntries(boxes)
  const shares = ['=cmd("a",b)', '<script>x</script>', 'tiny'].map((name) =>
    Math.round((widths[name] / widths.main) * 100),
  )
  expect(shares).toEqual([60, 39, 1])

  const png = await saved('Flame graph as PNG')
  expect([String(png.subarray(1, 4)), png.readUInt32BE(16) > widths.main * 2]).toEqual(['PNG', true])
})
