import { readFileSync, symlinkSync } from 'node:fs'
import { join, relative } from 'node:path'
import { expect, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { recordedCodeOf } from '../../src/core/captures/content'
import { placeOfFrame } from '../../src/core/profile/model'
import { findSource } from '../../src/main/source-code/find-source'
import { goFolders } from '../../src/main/toolchain/go-env'
import { folderWith, load, recorded } from '../support/files'
import { profileOf } from '../support/profiles'

const code = (name, body = 'work()') => `package ${name}\n\nfunc F() {\n\t${body}\n}\n`

const machine = folderWith({
  'shop/go.mod': 'module shop.dev/api\r\n\r\nrequire (\r\n\tgithub.com/x/y v1.4.0 // indirect\r\n)\r\n',
  'shop/x.go': code('main'),
  'shop/server.go': code('main'),
  'shop/cart/x.go': code('cart'),
  'shop/user/x.go': code('user'),
  'shop/tools/gen/deep.go': code('main'),
  'shop/vendor/ex.com/vendored/v.go': code('vendored'),
  'shop/pb/api.pb.go': code('pb'),
  'go/src/net/http/server.go': code('http'),
  'mod/ex.com/!dep@v1.2.3/d.go': code('dep'),
  'mod/github.com/x/y@v1.4.0/sub/y.go': code('sub'),
  'secret/key.go': code('main'),
})
symlinkSync(join(machine, 'secret/key.go'), join(machine, 'shop/link.go'))
const roots = { folders: [join(machine, 'shop')], goRoot: join(machine, 'go'), moduleCache: join(machine, 'mod') }

function find(name, file, { within = roots, startLine = 3, line = 4 } = {}) {
  const profile = profileOf(`${name}@${file}:${line} 1`, { startLines: { [name]: startLine } })
  return findSource({ symbols: profile }, { function: name, file, line }, within)
}

test.each([
  ['the same machine', 'shop.dev/api/cart.F', join(machine, 'shop/cart/x.go'), 'shop/cart/x.go'],
  ['Docker', 'shop.dev/api/cart.F', '/go/src/app/cart/x.go', 'shop/cart/x.go'],
  ['CI, at the root', 'main.F', '/build/x.go', 'shop/x.go'],
  ['a module deep in a monorepo', 'main.F', '/build/deep.go', 'shop/tools/gen/deep.go'],
  ['-trimpath', 'shop.dev/api/user.F', 'shop.dev/api/user/x.go', 'shop/user/x.go'],
  ['-trimpath, standard library', 'net/http.F', 'net/http/server.go', 'go/src/net/http/server.go'],
  ['-trimpath, a dependency', 'ex.com/Dep.F', 'ex.com/Dep@v1.2.3/d.go', 'mod/ex.com/!dep@v1.2.3/d.go'],
  ['-trimpath, vendored', 'ex.com/vendored.F', 'ex.com/vendored@v0.1.0/v.go', 'shop/vendor/ex.com/vendored/v.go'],
  ['vendor', 'ex.com/vendored.F', '/app/vendor/ex.com/vendored/v.go', 'shop/vendor/ex.com/vendored/v.go'],
  [
    'another module cache',
    'ex.com/Dep.F',
    '/home/ci/go/pkg/mod/ex.com/!dep@v1.2.3/d.go',
    'mod/ex.com/!dep@v1.2.3/d.go',
  ],
  ['another GOROOT', 'net/http.F', '/opt/go1.22/src/net/http/server.go', 'go/src/net/http/server.go'],
  ['go install', 'shop.dev/api/cart.F', '/m/pkg/mod/shop.dev/api@v1.0.0/cart/x.go', 'shop/cart/x.go'],
  ['Bazel', 'shop.dev/api/cart.F', 'cart/x.go', 'shop/cart/x.go'],
  ['Bazel, standard library', 'net/http.F', 'GOROOT/src/net/http/server.go', 'go/src/net/http/server.go'],
  [
    'Bazel, a dependency',
    'github.com/x/y/sub.F',
    'external/com_github_x_y/sub/y.go',
    'mod/github.com/x/y@v1.4.0/sub/y.go',
  ],
  [
    'Bazel, generated',
    'shop.dev/api/pb.F',
    'bazel-out/k8-opt/bin/pb/pb_go_proto_/shop.dev/api/pb/api.pb.go',
    'shop/pb/api.pb.go',
  ],
  ['Windows', 'shop.dev/api/user.F', 'D:/src/user/x.go', 'shop/user/x.go'],
  ['Windows, with backslashes', 'shop.dev/api/user.F', 'D:\\src\\user\\x.go', 'shop/user/x.go'],
  ['Windows, standard library', 'net/http.F', 'c:/go/src/net/http/server.go', 'go/src/net/http/server.go'],
])('%s', async (_, name, file, expected) => {
  const { path, mismatch, rival } = await find(name, file)
  expect([relative(machine, path), mismatch, rival]).toEqual([expected, null, null])
})

test.each([
  ['a path outside the folders', 'main.F', join(machine, 'secret/key.go')],
  ['a path that climbs out', 'main.F', 'shop.dev/api/../secret/key.go'],
  ['a link that leads out', 'main.F', '/build/link.go'],
  ["a dependency's file that only shares a name", 'ex.com/other.F', 'ex.com/other@v1.0.0/x.go'],
  ['a namesake without the function', 'main.Other', '/build/server.go'],
])('%s is not shown', async (_, name, file) => expect(await find(name, file)).toBeNull())

test('another program’s main.go is not taken for the user’s, but an edited one in the same folder is', async () => {
  const folder = folderWith({ 'cmd/api/main.go': 'package main\n\nfunc main() {\n\twork()\n}\n' })
  const at = (file, startLine) =>
    find('main.main', file, { within: { ...roots, folders: [folder] }, startLine, line: startLine + 1 })
  expect(await at('/build/main.go', 3)).toMatchObject({ mismatch: null })
  expect(await at('/build/main.go', 90)).toBeNull()
  expect(await at('/build/cmd/api/main.go', 90)).toMatchObject({ mismatch: expect.any(String) })
})

test("without Go, a standard file is not taken for the user's namesake", async () => {
  expect(await find('net/http.F', 'net/http/server.go', { within: { ...roots, goRoot: null } })).toBeNull()
})

test('of two checkouts the one that fits the build wins, and a tie is reported', async () => {
  const [stale, current, edited] = [`// new\n${code('cart')}`, code('cart'), code('cart', 'other()')].map((text) =>
    folderWith({ 'cart/x.go': text }),
  )
  const from = (...folders) => find('a/cart.F', '/app/cart/x.go', { within: { ...roots, folders } })
  expect(await from(stale, current)).toMatchObject({ path: join(current, 'cart/x.go'), mismatch: null, rival: null })
  expect((await from(current, edited)).rival).toBe(join(edited, 'cart/x.go'))
})

test.each([
  [{ startLine: 2 }, 'a/cart.F', 'cart.F starts at line 3 here, but at line 2 in the build.'],
  [{ startLine: 0, line: 1 }, 'a/cart.F', 'The capture has cart.F at line 1, but here it spans lines 3–5.'],
  [{ line: 90 }, 'a/cart.F', 'The capture points at line 90, past the end of the file.'],
  [{ line: 2 }, 'a/cart.F.func1', 'The capture points at line 2, which has no code.'],
  [{}, 'a/cart.Gone', 'It does not declare cart.Gone.'],
])('a file of another revision is given away: %j', async (options, name, mismatch) => {
  expect((await find(name, '/app/cart/x.go', options)).mismatch).toBe(mismatch)
})

test('a dump gives away a file that has moved by one line', async () => {
  const text = readFileSync(join(ORDERS_SOURCE, 'quotes/quotes.go'), 'utf8')
  const content = load(recorded('dump'))
  const found = await findSource(recordedCodeOf(content), content.dumps[0].groups[0].frames[0], {
    ...roots,
    folders: [folderWith({ 'quotes/quotes.go': `\n${text}` })],
  })
  expect(found.mismatch).toMatch(/channel send at line \d+, but the file does not/)
})

test.each(['cpu', 'heap', 'block', 'dump'])(
  'every file of a real %s capture is found, with no false alarm',
  async (name) => {
    const content = load(recorded(name))
    const places = Array.from(content.profile.frames.line, (_, frame) => placeOfFrame(content.profile, frame))
    const within = { ...(await goFolders()), folders: [ORDERS_SOURCE] }
    const files = new Map(places.filter(({ file }) => /\.(go|s)$/.test(file)).map((place) => [place.file, place]))
    expect(files.size).toBeGreaterThan(8)
    for (const place of files.values())
      expect(await findSource(recordedCodeOf(content), place, within), place.file).toMatchObject({
        mismatch: null,
        rival: null,
      })
  },
)

test('syntax that a grammar may not know does not switch the checks off', async () => {
  const text =
    'package main\n\nfunc (c *C[K, V]) M(\n\ts string,\n) {\n\tfor range c.tick {\n\t\t_ = `\nfunc F() {`\n\t}\n}\n'
  const within = { ...roots, folders: [folderWith({ 'main.go': text })] }
  expect(await find('main.F', '/app/main.go', { within, startLine: 0 })).toBeNull()
  expect((await find('main.(*C[...]).M', '/app/main.go', { within, line: 10 })).mismatch).toBeNull()
})

test('one stale file of GOROOT marks the others, assembly too', async () => {
  const goRoot = folderWith({
    'src/net/http/server.go': `\n${code('http')}`,
    'src/os/file.go': code('os'),
    'src/runtime/sys.s': 'TEXT runtime·a(SB)\n\tRET\nTEXT runtime·b(SB)\n\tRET\n',
  })
  const profile = profileOf('net/http.F@net/http/server.go:4;os.F@os/file.go:4;runtime.a@runtime/sys.s:4 1', {
    startLines: { 'net/http.F': 3, 'os.F': 3 },
  })
  const mismatch = async (name, file) =>
    (await findSource({ symbols: profile }, { function: name, file, line: 4 }, { ...roots, goRoot })).mismatch
  expect(await mismatch('os.F', 'os/file.go')).toMatch(/Go version differs.*server\.go/)
  expect(await mismatch('runtime.a', 'runtime/sys.s')).toMatch(/spans lines 1–2/)
})

test('in a CPU profile, an instruction with the line of another file is no evidence against the standard library', async () => {
  const place = { function: 'net/http.F', file: 'net/http/server.go', line: 900 }
  const mismatchAs = async (periodType) => {
    const profile = profileOf('net/http.F@net/http/server.go:900 1', {
      startLines: { 'net/http.F': 3 },
      header: { periodType },
    })
    return (await findSource({ symbols: profile }, place, roots)).mismatch
  }
  expect([await mismatchAs('cpu/nanoseconds'), await mismatchAs('space/bytes')]).toEqual([null, expect.any(String)])
})

test.each([
  ['Latin-1', (text) => Buffer.from(text.replace('COMMENT', 'caf\xe9\x85 \xe0'), 'latin1')],
  ['Shift JIS', (text) => Buffer.from(text.replace('COMMENT', '\x95\x5c\x8e\xa6\xe3'), 'latin1')],
  [
    'UTF-16 with CRLF',
    (text) => Buffer.from(`\ufeff${text.replace('COMMENT', '\u010a\u2028').replaceAll('\n', '\r\n')}`, 'utf16le'),
  ],
])('a file in %s keeps its line numbers', async (_, encoded) => {
  const folder = folderWith({ 'größe.go': encoded('package main // COMMENT\n\nfunc F() {\n\twork()\n}\n') })
  const { text, mismatch } = await find('main.F', '/build/größe.go', { within: { ...roots, folders: [folder] } })
  expect([text.split('\n')[3].trim(), mismatch]).toEqual(['work()', null])
})
