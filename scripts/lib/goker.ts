// Scores `profdesk goroutines` on GoKer, the concurrency bugs of well-known projects that Go ships as test data. They are from
// GoBench (Yuan et al., CGO 2021). The programs are copied from GOROOT to a scratch folder, and never into this project.
import { execFileSync, spawnSync } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import type { DumpReport } from '../../src/core/goroutines/report'
import { ROOT } from './root.mjs'
import { CLI } from './workbench'

/** The other projects' programs are kept for judging, so that no rule is fitted to them. */
const USED = /^(cockroach|etcd)\d+\.go$/
/** Some programs leak only on some runs. */
const TRIES = 30

export interface BugScore {
  name: string
  /** Whether a leaked goroutine's group is accused and in the first three: at once, and once waits show minutes. */
  atOnce: boolean
  later: boolean
  /** Whether a line that took the lock is named. It is null if no leaked goroutine waits for a lock. */
  namesLine: boolean | null
  /** The holders that are claimed to be sure, and those of them that are wrong. */
  sure: number
  wrong: number
}

interface Hold {
  goroutine: number
  line: string
}

/** The copy is built against a stand-in for `sync` that records its locks' holders. No line moves. */
function build(scratch: string): { folder: string; binary: string; names: string[] } {
  const goRoot = execFileSync('go', ['env', 'GOROOT'], { encoding: 'utf8' }).trim()
  const source = join(goRoot, 'src/runtime/testdata/testgoroutineleakprofile/goker')
  const [folder, copy] = [join(scratch, 'source'), join(scratch, 'copy')]
  const files = readdirSync(source).filter((name) => USED.test(name) || name === 'main.go')
  for (const each of [folder, join(copy, 'sync')]) mkdirSync(each, { recursive: true })
  const names = files.flatMap((name) => {
    const text = readFileSync(join(source, name), 'utf8')
    writeFileSync(join(folder, name), text)
    writeFileSync(
      join(copy, name),
      text.replace('"sync"', '"goker/sync"').replace(/\w+\.WriteTo\(os\.Stdout, 2\)/, '$&; printHolders()'),
    )
    return Array.from(text.matchAll(/register\("(\w+)"/g), ([, program]) => program)
  })
  for (const each of [folder, copy]) writeFileSync(join(each, 'go.mod'), 'module goker\n\ngo 1.26\n')
  writeFileSync(join(copy, 'sync/sync.go'), readFileSync(join(ROOT, 'bench/holders/sync.go')))
  writeFileSync(join(copy, 'print.go'), 'package main\n\nimport "goker/sync"\n\nvar printHolders = sync.Print\n')
  const binary = join(scratch, 'goker.exe')
  execFileSync('go', ['build', '-trimpath', '-o', binary, '.'], {
    cwd: copy,
    env: { ...process.env, GOEXPERIMENT: 'goroutineleakprofile' },
    stdio: 'inherit',
  })
  return { folder, binary, names }
}

/** Returns null if the program never leaked. */
function run(binary: string, name: string): { dump: string; holds: Map<number, Hold[]> } | null {
  for (let i = 0; i < TRIES; i++) {
    const { stdout } = spawnSync(binary, [name], {
      encoding: 'utf8',
      timeout: 20_000,
      maxBuffer: Infinity,
      env: { ...process.env, GOMAXPROCS: String(1 + (i % 4)) },
    })
    const [dump, recorded = '{}'] = stdout.split('\nHOLDERS ')
    if (!dump.includes('(leaked)')) continue
    const holds = Object.entries(JSON.parse(recorded) as Record<string, Hold[] | null>)
    // A user's dump would not have the stand-in's frames.
    return {
      dump: dump.replace(/^goker\/sync\..*\n.*\n/gm, ''),
      holds: new Map(holds.map(([id, own]) => [Number(id), own ?? []])),
    }
  }
  return null
}

export function scoreGoKer(scratch: string): BugScore[] {
  const { folder, binary, names } = build(scratch)
  return names.flatMap((name) => {
    const ran = run(binary, name)
    if (!ran) return []
    const leaked = new Set(Array.from(ran.dump.matchAll(/^goroutine (\d+) \[.*\(leaked\)/gm), ([, id]) => Number(id)))
    const reports = [ran.dump.replaceAll(' (leaked)', ''), ran.dump.replaceAll(' (leaked)', ', 10 minutes')].map(
      (text, i) => {
        const path = join(scratch, `${name}-${i}.txt`)
        writeFileSync(path, text)
        const output = execFileSync(process.execPath, [CLI, 'goroutines', '-json', `-source_path=${folder}`, path], {
          cwd: scratch,
          encoding: 'utf8',
          maxBuffer: Infinity,
        })
        return JSON.parse(output) as DumpReport
      },
    )
    const [atOnce, later] = reports.map(({ groups }) =>
      groups.slice(0, 3).some(({ verdict, ids }) => verdict !== 'ok' && ids.some((id) => leaked.has(id))),
    )
    const claims = reports.map(({ groups }) =>
      groups.flatMap(({ ids, holders, count }) => {
        // A large group's JSON has only its first ids, so for that any waiter's truth will do.
        const truth = count > ids.length ? [...ran.holds.values()].flat() : ids.flatMap((id) => ran.holds.get(id) ?? [])
        return holders.map(({ goroutine, lockedAt, sure }) => {
          const atLine = truth.filter(({ line }) => line === `${basename(lockedAt?.file ?? '')}:${lockedAt?.line}`)
          return { sure, hasLine: atLine.length > 0, isRight: atLine.some((hold) => hold.goroutine === goroutine) }
        })
      }),
    )
    const sure = claims.flat().filter((claim) => claim.sure)
    const namesLine = [...ran.holds.keys()].some((id) => leaked.has(id))
      ? claims[0].some(({ hasLine }) => hasLine)
      : null
    return { name, atOnce, later, namesLine, sure: sure.length, wrong: sure.filter(({ isRight }) => !isRight).length }
  })
}
