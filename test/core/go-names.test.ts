import { expect, test } from 'vitest'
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

test('editor links escape the path', () => {
  expect(editorUrl('vscode', '/my code/a#b.go', 7)).toBe('vscode://file/my%20code/a%23b.go:7')
  expect(editorUrl('zed', 'C:\\src\\a.go', 7)).toBe('zed://file/C:/src/a.go:7')
  expect(editorUrl('goland', '/a&b.go', 7)).toBe('goland://open?file=%2Fa%26b.go&line=7')
})
