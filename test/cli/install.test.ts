import { cpSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { ROOT } from '../../scripts/lib/root.mjs'
import { serve } from '../../scripts/lib/workbench'
import { CLIENT_HEADER } from '../../src/core/protocol'
import { folderWith, recorded } from '../support/files'
import { pprof, run } from '../support/run'

const cwd = folderWith({ 'package.json': '{ "type": "module" }' })
const installed = join(cwd, 'node_modules', 'profdesk')

async function succeed(command, args, folder = cwd) {
  const { status, stdout, stderr } = await run(command, args, {
    cwd: folder,
    env: { npm_config_update_notifier: 'false' },
  })
  expect(status, stdout + stderr).toBe(0)
  return stdout
}

beforeAll(async () => {
  await succeed('npm', ['pack', '--offline', `--pack-destination=${cwd}`], ROOT)
  await succeed('npm', [
    'install',
    '--offline',
    '--no-audit',
    `./${readdirSync(cwd).find((name) => name.endsWith('.tgz'))}`,
  ])
})

test('the tarball brings no other package, and its command prints -top', async () => {
  expect(readdirSync(join(cwd, 'node_modules')).filter((name) => !name.startsWith('.'))).toEqual(['profdesk'])
  const args = ['-top', '-focus=(?i)PUT', recorded('heap')]
  expect(await succeed(join(cwd, 'node_modules/.bin/profdesk'), args)).toBe(await pprof(args))
})

test('a clone with no dependencies, which is what a global install from a git URL builds, says what to do', async () => {
  const clone = folderWith()
  cpSync(join(ROOT, 'scripts'), join(clone, 'scripts'), { recursive: true })
  expect(await run(process.execPath, ['scripts/prepare.mjs'], { cwd: clone })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('npm pack URL'),
  })
})

test('it serves the workbench with the sample', async () => {
  const served = await serve([], { home: folderWith(), cwd, cli: join(installed, 'dist/cli.cjs') })
  onTestFinished(() => served.stop())
  const url = new URL(served.url)
  const script = /src="(.*?\.js)"/.exec(await (await fetch(url)).text())[1]
  expect((await fetch(new URL(script, url))).status).toBe(200)
  const sample = await fetch(new URL('/api/captures/sample', url), {
    method: 'POST',
    headers: { [CLIENT_HEADER]: url.searchParams.get('token') },
  })
  expect(await sample.json()).toContainEqual(expect.objectContaining({ kind: 'heap' }))
})

test('it is imported with its types', async () => {
  const use = "import { readProfile, top } from 'profdesk'\n"
  writeFileSync(
    join(cwd, 'use.js'),
    `${use}console.log(top(readProfile((await import('fs')).readFileSync(process.argv[2]))).unit)`,
  )
  expect(await succeed(process.execPath, ['use.js', recorded('heap')])).toBe('bytes\n')
  writeFileSync(join(cwd, 'use.ts'), `${use}export const total: string = top(readProfile(new Uint8Array())).total`)
  const checked = await run(
    process.execPath,
    [join(ROOT, 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict', '--module', 'nodenext', 'use.ts'],
    { cwd },
  )
  expect(checked.stdout).toMatch(/^use.ts\(2,14\): error TS2322: Type 'number' is not assignable to type 'string'.\s*$/)
})
