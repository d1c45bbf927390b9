import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { fileWith, folderWith } from '../support/files'
import { encode, samplesOf } from '../support/profiles'
import { goFile, goSettings, moduleProxy, proxyFiles } from '../support/proxy'
import { closedAddress, profdesk } from '../support/run'

const MODULES = {
  'a.io/Dep@v1.2.3': { 'x/x.go': goFile('Pack', 'squeeze()') },
  'a.io/shop/v2@v2.0.1': { 'x/x.go': goFile('Sell', 'charge()') },
}
const profileWith = (text) => fileWith(encode({ samples: samplesOf(text) }))
const profile = () => profileWith('a.io/shop/x.Sell@/build/x/x.go:4;a.io/Dep/x.Pack@a.io/Dep@v1.2.3/x/x.go:4 7')

test('a dependency is downloaded only when asked for, and the command says first from where', async () => {
  const { address, asked, env } = await moduleProxy(MODULES)
  const unasked = await profdesk(['-list=Pack', profile()], { env })
  expect([asked, unasked.stderr]).toEqual([[], expect.stringContaining('-download_source to fetch a.io/Dep@v1.2.3')])

  const cwd = folderWith({ 'go.mod': 'module mine\n\ngo 1.99\n' })
  const { stdout, stderr } = await profdesk(['-list=Pack', '-download_source', profile()], { env, cwd })
  expect(stderr).toContain(`a.io/Dep@v1.2.3 from http://${address}`)
  expect(stdout).toMatch(/7 +7 +4:\tsqueeze\(\)/)
  expect(readFileSync(join(cwd, 'go.mod'), 'utf8')).toBe('module mine\n\ngo 1.99\n')
})

test('the main module is downloaded at the version that the user gives, also for a report', async () => {
  const { env } = await moduleProxy(MODULES)
  const flags = ['-download_source', '-source_version=a.io/shop/v2@v2.0.1']
  expect((await profdesk(['report', ...flags, profile()], { env })).stdout).toContain('charge()')
  expect((await profdesk(['-list=Sell', ...flags, profile()], { env })).stdout).toContain('charge()')
})

test('a version from v2 on, given with a path that lacks it, is told the usual path in one line', async () => {
  const { env } = await moduleProxy(MODULES)
  const flags = ['-list=Sell', '-download_source', '-source_version=a.io/shop@v2.0.1']
  expect((await profdesk([...flags, profile()], { env })).stderr).toMatch(
    /Could not download [^\\]* try a\.io\/shop\/v2@v2\.0\.1\./,
  )
})

test('another Go’s file is not painted, and the profile’s own release can be downloaded', async () => {
  const toolchain = { 'src/runtime/mgcmark.go': goFile('scanold', 'mark()') }
  // Go checks a toolchain against its public checksum database unless the proxy is a folder.
  const folder = folderWith(await proxyFiles({ 'golang.org/toolchain@v0.0.1-go1.22.4.linux-amd64': toolchain }))
  const env = goSettings(pathToFileURL(folder).href)
  const old = profileWith('runtime.scanold@/opt/go/1.22.4/x64/src/runtime/mgcmark.go:4 7')
  const without = await profdesk(['-list=scanold', old], { env })
  expect(without.stdout).toMatch(/7 +7 +4:\n$/)
  expect(without.stderr).toContain('the standard library of Go 1.22.4')
  expect((await profdesk(['-list=scanold', '-download_source', old], { env })).stdout).toContain('4:\tmark()')
})

test('with no network or no Go, the figures come with the exact command and no password', async () => {
  const env = goSettings(`http://me:secret@${await closedAddress()}`)
  for (const more of [{}, { PROFDESK_GO: '/missing/go' }]) {
    const { status, stdout, stderr } = await profdesk(['-list=Pack', '-download_source', profile()], {
      env: { ...env, ...more },
    })
    expect([status, stdout]).toEqual([0, expect.stringMatching(/7 +7 +4:/)])
    expect(stderr).toContain('go mod download a.io/Dep@v1.2.3')
    expect(stderr).not.toContain('secret')
  }
})

test('a private module does not go through the proxy', async () => {
  const { asked, env } = await moduleProxy(MODULES)
  // GOVCS stops Go before it would reach the repository.
  const settings = { ...env, GONOPROXY: '', GOPRIVATE: 'github.com/acme', GOVCS: '*:off' }
  const path = profileWith('github.com/acme/lib.F@github.com/acme/lib@v1.0.0/f.go:4 7')
  const { stderr } = await profdesk(['-list=F', '-download_source', path], { env: settings })
  expect(asked).toEqual([])
  expect(stderr).toMatch(/from its own repository at github\.com[^]*GOVCS/)
})

test('a path in a profile cannot become a flag of go', async () => {
  const { asked, env } = await moduleProxy(MODULES)
  const { stderr } = await profdesk(
    ['-list=F', '-download_source', profileWith('a.io/x.F@-modfile=x@v1.0.0/f.go:4 7')],
    { env },
  )
  expect([asked, stderr]).toEqual([[], expect.stringContaining('is not a module with a version')])
})
