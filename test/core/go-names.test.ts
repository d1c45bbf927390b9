import { describe, expect, test } from 'vitest'
import { editorUrl } from '../../src/core/editors'
import { inferLayout, originOf } from '../../src/core/go/layout'
import { declaredName, packageOf, shortName } from '../../src/core/go/names'

test.each([
  ['main.main', 'main', 'main.main', 'main'],
  ['net/http.(*conn).serve', 'net/http', 'http.(*conn).serve', 'conn.serve'],
  ['gopkg.in/yaml%2ev2.Unmarshal', 'gopkg.in/yaml.v2', 'yaml.v2.Unmarshal', 'Unmarshal'],
  ['a.io/lru/v2.(*C[go.shape.struct { a x/y.T; b []int }]).Put', 'a.io/lru/v2', 'lru.(*C[…]).Put', 'C.Put'],
  ['slices.Sort[go.shape.*a.io/b.T]', 'slices', 'slices.Sort[…]', 'Sort'],
  ['main.run.func1', 'main', 'main.run.func1', null],
  ['main.(*S).handle-fm', 'main', 'main.(*S).handle-fm', null],
  ['main.init.0', 'main', 'main.init.0', null],
  ['std::vector<int>::push_back', '', 'std::vector<int>::push_back', null],
  ['[libc.so.6]', '', '[libc.so.6]', null],
])('%s', (name, path, short, declared) => {
  expect([packageOf(name), shortName(name), declaredName(name)]).toEqual([path, short, declared])
})

test.each([
  ['a plain build', '/usr/local/go/src/', '/app/', '/root/go/pkg/mod/a.io/dep@v1.0.0/'],
  ['-trimpath, with a module named shop', '', 'shop/', 'a.io/dep@v1.0.0/'],
  [
    'a toolchain in the module cache',
    '/m/golang.org/toolchain@v0.0.1-go1.26.0.linux-amd64/src/',
    '/app/',
    '/app/vendor/a.io/dep/',
  ],
  ['go install', '/go/src/', '/m/a.io/shop@v2.0.0/', '/m/a.io/dep@v1.0.0/'],
  ['Bazel', 'GOROOT/src/', 'internal/shop/', 'external/io_a_dep/'],
  ['Windows', 'c:\\go\\src\\', 'D:\\src\\', 'C:/go/pkg/mod/a.io/dep@v1.0.0/'],
])('whose code it is, under %s', (_, std, own, dependency) => {
  const definitions = [
    { function: 'main.main', file: `${own}main.go` },
    { function: 'shop/cart.Add', file: `${own}cart/cart.go` },
    { function: 'a.io/dep.F', file: `${dependency}d.go` },
    { function: 'net/http.Serve', file: `${std}net/http/server.go` },
    { function: 'runtime.mallocgc', file: `${std}runtime/malloc.go` },
    { function: 'sync.runtime_Semacquire', file: `${std}runtime/sema.go` },
  ]
  const layout = inferLayout(definitions)
  expect(definitions.map((d) => originOf(layout, d))).toEqual([
    'own',
    'own',
    'dependency',
    'standard',
    'runtime',
    'runtime',
  ])
})

describe('in a build whose paths have no versions', () => {
  const built = (...names) => names.map((name) => ({ function: `${name}.F`, file: `${name}/f.go` }))
  const [shop, router, kit] = ['github.com/acme/shop', 'github.com/x/router', 'github.com/acme/kit']
  const all = built(`${shop}/cart`, router, `${router}/tree`, kit)
  const main = { function: 'main.main', file: `${shop}/cmd/shop/main.go` }
  const own = (definitions, program) =>
    all
      .filter((each) => originOf(inferLayout(definitions, program), each) === 'own')
      .map(({ file }) => file.slice(0, -5))

  test.each([
    ['the file of main names the main module', [...all, main], {}, [`${shop}/cart`]],
    ['then the executable does', all, { binary: '/usr/bin/shop' }, [`${shop}/cart`]],
    ['then the number of functions does', all, { binary: '/app' }, [router, `${router}/tree`]],
    ['the user corrects it', [...all, main], { mainModule: `${kit}, ${shop}` }, [`${shop}/cart`, kit]],
    ['a module of another program is ignored', [...all, main], { mainModule: 'a.io/other' }, [`${shop}/cart`]],
  ])('%s', (_, definitions, program, expected) => expect(own(definitions, program)).toEqual(expected))

  test('the packages of one owner stay the user’s', () => {
    const definitions = built('acme.com/api', 'acme.com/store')
    expect(definitions.map((each) => originOf(inferLayout(definitions), each))).toEqual(['own', 'own'])
  })
})

test('editor links escape the path', () => {
  expect(editorUrl('vscode', '/my code/a#b.go', 7)).toBe('vscode://file/my%20code/a%23b.go:7')
  expect(editorUrl('zed', 'C:\\src\\a.go', 7)).toBe('zed://file/C:/src/a.go:7')
  expect(editorUrl('goland', '/a&b.go', 7)).toBe('goland://open?file=%2Fa%26b.go&line=7')
})
