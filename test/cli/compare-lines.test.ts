// Real builds of one program, each with one edit inside a function.
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { folderWith } from '../support/files'
import { profdesk } from '../support/run'

const program = (lines) => `package main

import (
	"crypto/sha256"
	"encoding/json"
	"os"
	"runtime"
	"runtime/pprof"
	"strings"
)

var order, sink = strings.Fields(strings.Repeat("an item ", 600)), any(nil)

var _ = json.Valid

//go:noinline
func hash() {
	data := make([]byte, 16384)
	for i := 0; i < 3; i++ {
		data[0] = sha256.Sum256(data)[0]
	}
	sink = data
}

//go:noinline
func shout() { sink = strings.ToUpper(strings.Join(order, " ")) }

//go:noinline
func handle() {
${lines.join('\n')}
}

func main() {
	runtime.MemProfileRate = 64 << 10
	cpu, _ := os.Create("cpu")
	pprof.StartCPUProfile(cpu)
	for i := 0; i < 15000; i++ {
		handle()
	}
	pprof.StopCPUProfile()
	runtime.GC()
	heap, _ := os.Create("heap")
	pprof.Lookup("allocs").WriteTo(heap, 0)
}
`
const [MARSHAL, HASH, SHOUT] = ['sink, _ = json.Marshal(order)', 'hash()', 'shout()']
const FIRST_LINE = program(['@']).split('\n').indexOf('@') + 1
const BODIES = {
  base: [MARSHAL, HASH],
  added: [SHOUT, MARSHAL, HASH],
  removed: [HASH],
  moved: [HASH, MARSHAL],
  wrapped: ['for i := 0; i < 4; i++ {', MARSHAL, '}', HASH],
  allocating: ['sink = make([]byte, 20000)', MARSHAL, HASH],
}

const folders = {}
beforeAll(() => {
  for (const [name, lines] of Object.entries(BODIES)) {
    folders[name] = folderWith({ 'go.mod': 'module example.com/edited\n\ngo 1.22\n', 'main.go': program(lines) })
    execFileSync('go', ['run', '-trimpath', '.'], { cwd: folders[name] })
  }
}, 170_000)

/** The change in cum of each line of `handle`, by its text in the edited build. A line that is gone has the name `gone`. */
async function changes(edit, kind, ...flags) {
  const paths = ['base', edit].map((name) => join(folders[name], kind))
  const { stdout } = await profdesk(['compare', '-json', '-lines', '-by=value', ...flags, ...paths])
  const rows = JSON.parse(stdout).rows.filter(({ name }) => name.startsWith('main.handle '))
  return Object.fromEntries(
    rows.map(({ name, cum }) => [BODIES[edit][Number(name.split(':')[1]) - FIRST_LINE] ?? 'gone', cum]),
  )
}

// A shared machine's speed varies, so for CPU we check which samples were put together, and not that they are equal.
describe.each(['cpu', 'heap'])('%s', (kind) => {
  const expectKept = ({ base, value }) => {
    expect(Math.min(base, value)).toBeGreaterThan(0)
    if (kind === 'heap') expect(value / base).toBeCloseTo(1, 0.5)
  }

  test('an added line is new, and those below it keep their cost', async () => {
    const lines = await changes('added', kind)
    expect(lines[SHOUT]).toMatchObject({ base: 0, value: expect.toSatisfy((value) => value > 0) })
    for (const line of [MARSHAL, HASH]) expectKept(lines[line])
  })

  test('a removed line is gone, and is charged to no other', async () => {
    const lines = await changes('removed', kind)
    expectKept(lines[HASH])
    expect(lines.gone.base).toBeGreaterThan(lines.gone.value)
  })

  test('a moved line keeps its cost', async () => {
    const lines = await changes('moved', kind)
    for (const line of [MARSHAL, HASH]) expectKept(lines[line])
  })

  test('a line that is wrapped in a loop has the rise', async () => {
    const lines = await changes('wrapped', kind)
    expectKept(lines[HASH])
    expect(lines[MARSHAL].base).toBeGreaterThan(0)
    if (kind === 'heap') expect(lines[MARSHAL].value / lines[MARSHAL].base).toBeCloseTo(4, 0)
  })
})

test.each([false, true])(
  'an allocating line above a call is the only one that changed; with both sources: %s',
  async (hasSource) => {
    const lines = await changes(
      'allocating',
      'heap',
      ...(hasSource ? [`-source_path=${folders.base},${folders.allocating}`] : []),
    )
    expect(lines[BODIES.allocating[0]]).toMatchObject({ base: 0, significant: true })
    expect(lines[MARSHAL].value / lines[MARSHAL].base).toBeCloseTo(1, 0.5)
  },
)
