// A result is written whole or the command fails, and a download is whole or it is refused.
import { linkSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { CLI } from '../../scripts/lib/workbench'
import { goroutineText } from '../support/dumps'
import { fileWith, folderWith, recorded } from '../support/files'
import { mockServer, profdesk, run } from '../support/run'
import { ordersService, unzipped } from '../support/services'

const heap = readFileSync(recorded('heap'))
/** Runs a line of shell in which `"$@"` is the command. */
const shell = (line, cwd) =>
  run('sh', ['-c', line, 'sh', process.execPath, CLI], { cwd, env: { PROFDESK_HOME: folderWith() } })

test.each([
  '-top -output=x.pb.gz x.pb.gz',
  '-proto -output ./link x.pb.gz',
  '-top -diff_base=x.pb.gz -output=x.pb.gz y.pb.gz',
  '-top -output=x.pb.gz - < x.pb.gz',
  '-top -output=x.pb.gz .',
  'compare -output=x.pb.gz x.pb.gz y.pb.gz',
  'findings -output=x.pb.gz x.pb.gz',
])('%s does not overwrite its input', async (line) => {
  const cwd = folderWith({ 'x.pb.gz': heap, 'y.pb.gz': heap })
  linkSync(join(cwd, 'x.pb.gz'), join(cwd, 'link'))
  expect(await shell(`"$@" ${line}`, cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('overwrite one of the inputs'),
  })
  expect(readFileSync(join(cwd, 'x.pb.gz'))).toEqual(heap)
})

test('an earlier result is replaced, but not by one that does not fit', async () => {
  const cwd = folderWith({ heap, 'r.html': 'old' })
  expect((await shell('"$@" report -output=r.html .', cwd)).status).toBe(0)
  const good = readFileSync(join(cwd, 'r.html'), 'utf8')
  expect(await shell('ulimit -f 8; "$@" report -output=r.html heap', cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Only part of the result could be written'),
  })
  expect([good.endsWith('</html>\n'), readFileSync(join(cwd, 'r.html'), 'utf8'), readdirSync(cwd)]).toEqual([
    true,
    good,
    ['heap', 'r.html'],
  ])
  expect((await shell('"$@" -top -output=/dev/stdout heap | cat', cwd)).stdout).toContain('flat%')
})

test.each(['ulimit -f 1; "$@" -traces heap > out', 'ulimit -f 1; "$@" -help > out'])('%s fails', async (line) => {
  expect(await shell(line, folderWith({ heap }))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Standard output'),
  })
})

test('a response with no length that stalls is not taken as whole', async () => {
  const text = Array.from({ length: 99 }, (_, i) => goroutineText(`${i + 2} [select]`)).join('')
  const address = await mockServer(({ socket }) => socket.write(`HTTP/1.0 200 OK\r\n\r\n${text}`))
  expect(await profdesk(['goroutines', '-timeout=1', address])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('No complete response'),
  })
})

test('a download goes to the disk as it comes, and one that fails leaves nothing there', async () => {
  const scratch = folderWith()
  let end
  const address = await mockServer(
    (_, response) => (response.write(Buffer.alloc(1 << 20, 1)), (end = () => response.destroy())),
  )
  const running = profdesk(['-top', `${address}/debug/pprof/heap`], { env: { TMPDIR: scratch } })
  await expect.poll(() => readFileSync(join(scratch, readdirSync(scratch)[0], 'download')).length).toBe(1 << 20)
  end()
  expect([(await running).status, readdirSync(scratch)]).toEqual([2, []])
})

test('capture says what its budget has thinned out, and so does the bundle', async () => {
  const [{ address }, cwd] = [await ordersService(['-faults=none']), folderWith()]
  const { stderr } = await profdesk(
    ['capture', '-every=100ms', '-count=4', '-seconds=0', '-budget=1kB', '-output=b.zip', address],
    { cwd },
  )
  expect(stderr.match(/over the disk budget: dropped/g)).toHaveLength(3)
  expect(stderr).toMatch(/Wrote 5 captures[^]*dropped 3 rounds of \S+, with 15 captures/)
  expect(JSON.parse(readFileSync(join(unzipped(join(cwd, 'b.zip')), 'incident.json'))).thinned).toMatchObject([
    { rounds: 3 },
  ])
})

test('U+FFFF in a name is spelled out in SVG', async () => {
  const { stdout } = await profdesk(['-svg', fileWith('main;odd\uffff\ufffe 5\n')])
  expect([/[\ufffe\uffff]/.test(stdout), stdout.includes('odd\\uffff')]).toEqual([false, true])
})
