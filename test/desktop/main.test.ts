import { spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { compileFunction } from 'node:vm'
import { expect, inject, test, vi } from 'vitest'
import { ROOT } from '../../scripts/lib/root.mjs'
import { launchVariables, takeLaunch } from '../../src/main/services/launch'
import { startBackend } from '../support/backend'
import { folderWith, recorded } from '../support/files'
import { runMain } from './run-main'

const PAGE = 'profdesk://app/'

async function started(options) {
  const main = runMain(options)
  await main.start()
  return main
}

test('it serves page and API on its own scheme, to its own host only', async () => {
  const { electron, windows, request, api } = await started()
  const [{ scheme, privileges }] = electron.protocol.registerSchemesAsPrivileged.mock.calls[0][0]
  expect([scheme, privileges]).toEqual([
    'profdesk',
    { standard: true, secure: true, supportFetchAPI: true, stream: true, codeCache: true },
  ])
  expect(windows[0].loadURL).toHaveBeenCalledWith(PAGE)

  const page = await request(PAGE)
  expect(page.headers.get('Content-Security-Policy')).toContain("default-src 'self'")
  const script = await request(new URL(/src="([^"]+)"/.exec(await page.text())[1], PAGE))
  expect(script.headers.get('Content-Type')).toContain('javascript')
  expect((await api('/workspace')).status).toBe(200)
  expect((await request(`${PAGE}api/workspace`)).status).toBe(403)
  expect((await request('profdesk://other/')).status).toBe(404)
})

test('the security checklist', async () => {
  const { electron, windows } = await started()
  const [{ options, webContents }] = windows
  expect(options.webPreferences).toMatchObject({
    sandbox: true,
    contextIsolation: true,
    nodeIntegration: false,
    webSecurity: true,
    webviewTag: false,
  })
  expect(webContents.setWindowOpenHandler.mock.calls[0][0]({ url: 'https://example.com' })).toEqual({ action: 'deny' })

  const isStopped = (name, url) => {
    const event = { url, preventDefault: vi.fn() }
    webContents.emit(name, event)
    return event.preventDefault.mock.calls.length > 0
  }
  const urls = [`${PAGE}#x`, 'https://example.com', 'file:///etc/passwd', 'profdesk://other/']
  expect(urls.map((url) => isStopped('will-navigate', url))).toEqual([false, true, true, true])
  expect(isStopped('will-attach-webview')).toBe(true)

  const { setPermissionRequestHandler, setPermissionCheckHandler } = electron.session.defaultSession
  for (const [permission, isGranted] of [
    ['media', false],
    ['openExternal', false],
    ['clipboard-sanitized-write', true],
  ]) {
    expect(setPermissionCheckHandler.mock.calls[0][0](null, permission)).toBe(isGranted)
    expect(await new Promise((grant) => setPermissionRequestHandler.mock.calls[0][0](null, permission, grant))).toBe(
      isGranted,
    )
  }
})

test('the preload exposes four narrow functions, which answer only our page and open only editors', async () => {
  const { electron, invoke } = await started()
  const exposeInMainWorld = vi.fn()
  const renderer = { contextBridge: { exposeInMainWorld }, ipcRenderer: { invoke: (...args) => invoke(PAGE, ...args) } }
  // A sandboxed preload can require nothing else.
  compileFunction(readFileSync(join(ROOT, 'dist/preload.cjs'), 'utf8'), ['require'])(
    (name) => ({ electron: renderer })[name],
  )
  const [, bridge] = exposeInMainWorld.mock.calls[0]
  expect(Object.keys(bridge)).toEqual(['pickPaths', 'pathOf', 'openEditor', 'onCommand'])

  electron.dialog.showOpenDialog.mockResolvedValue({ filePaths: ['/src/picked'] })
  expect(await bridge.pickPaths('folder')).toEqual(['/src/picked'])
  expect(electron.dialog.showOpenDialog.mock.calls[0][1].properties).toEqual(['openDirectory'])
  await bridge.pickPaths('files')
  expect(electron.dialog.showOpenDialog.mock.calls[1][1].defaultPath).toBe('/src')
  if (process.platform === 'linux') expect(await bridge.openEditor('zed://file/a.go:1')).toBe(false)
  for (const url of ['vscode://file/a.go:1', 'file:///bin/sh', 'vscode://vscode.git/clone', 'https://example.com'])
    await bridge.openEditor(url)
  expect(electron.shell.openExternal.mock.calls).toEqual([['vscode://file/a.go:1']])
  await expect(invoke('https://example.com/', 'pick-paths', 'files')).rejects.toThrow('not the profdesk page')
})

test('files come from arguments, from macOS before ready, and from a second instance', async () => {
  const main = runMain({ argv: ['--enable-features=X', pathToFileURL(recorded('heap')).href, '--', recorded('block')] })
  const event = { preventDefault: vi.fn() }
  main.electron.app.emit('open-file', event, recorded('cpu'))
  await main.start()
  main.electron.app.emit('second-instance', {}, [], '/', { sources: [recorded('dump')] })
  await expect.poll(async () => (await main.captureNames()).sort()).toEqual(['block', 'cpu', 'dump', 'heap'])
  expect([event.preventDefault.mock.calls.length, main.windows.length]).toEqual([1, 1])
})

test('a page that loads after the file was opened is still told to show it', async () => {
  const main = await started({
    env: { PROFDESK_LAUNCH: JSON.stringify({ sources: [recorded('heap')], query: 'sampleIndex=alloc_space' }) },
  })
  await expect.poll(main.captureNames).toEqual(['heap'])
  let text = ''
  for await (const chunk of (await main.api('/events')).body) if ((text += Buffer.from(chunk)).includes('show')) break
  expect(text).toMatch(/"type":"show","query":\{"capture":"\w+","sampleIndex":"alloc_space"\}/)
})

test('a second instance hands over its files and quits', async () => {
  const { electron, windows } = await started({ hasLock: false, argv: [recorded('heap')] })
  expect(electron.app.requestSingleInstanceLock).toHaveBeenCalledWith({
    sources: [recorded('heap')],
    sourceFolders: [],
  })
  expect([electron.app.quit.mock.calls.length, windows.length]).toEqual([1, 0])
})

test("the window's bounds are remembered, unless their display is gone", async () => {
  const first = await started()
  first.windows[0].emit('close')
  const [window] = (await started({ home: first.home })).windows
  expect(window.options).toMatchObject({ x: 40, y: 50, width: 1200, height: 800 })
  expect(window.maximize).toHaveBeenCalled()

  const settings = { version: 1, window: { x: 4000, y: 0, width: 1200, height: 800, maximized: false } }
  const [lost] = (await started({ home: folderWith({ 'settings.json': JSON.stringify(settings) }) })).windows
  expect([lost.options.x, lost.options.width]).toEqual([undefined, 1440])
})

test.each([
  ['darwin', 'appMenu', 'Cmd+[', 0],
  ['linux', undefined, 'Alt+Left', 1],
])('on %s, menus and closing follow the platform', async (platform, firstRole, back, quits) => {
  const { electron, windows } = await started({ platform })
  const [menus] = electron.Menu.setApplicationMenu.mock.calls[0]
  const item = (label) => menus.flatMap(({ submenu = [] }) => submenu).find((entry) => entry.label === label)
  expect([menus[0].role, item('Back').accelerator, item('Open…').accelerator]).toEqual([firstRole, back, 'CmdOrCtrl+O'])
  item('Open…').click()
  expect(windows[0].webContents.send).toHaveBeenCalledWith('command', 'open')
  electron.app.emit('window-all-closed')
  expect(electron.app.quit).toHaveBeenCalledTimes(quits)
})

test('a page that crashes is loaded again, but not for ever', async () => {
  const { windows, electron } = await started()
  for (let crash = 0; crash < 4; crash++) windows[0].webContents.emit('render-process-gone', {}, { reason: 'oom' })
  expect(windows[0].loadURL.mock.calls).toEqual([[PAGE], [PAGE], [PAGE], [PAGE]])
  expect(electron.dialog.showErrorBox).toHaveBeenCalledWith(
    'The window cannot run (oom).',
    expect.stringContaining('-http'),
  )
})

test('a failure at launch is said', async () => {
  const main = runMain()
  main.electron.protocol.handle.mockImplementation(() => JSON.parse('{'))
  await main.start()
  expect(main.electron.dialog.showErrorBox).toHaveBeenCalledOnce()
})

test('started as Playwright starts it, it keeps --no-sandbox and does not open its own folder', async () => {
  const main = await started({ defaultApp: true, argv: ['--no-sandbox', '--inspect=0', ROOT, recorded('heap')] })
  await expect.poll(main.captureNames).toEqual(['heap'])
  expect(main.argv).toContain('--no-sandbox')
})

test('files that macOS opens together are compared, and stay out of the last named incident', async () => {
  const { home, services } = startBackend()
  services.incidents.create('Last week')
  const main = runMain({ home, platform: 'darwin' })
  for (const stage of ['faulty', 'fixed'])
    main.electron.app.emit('open-file', { preventDefault() {} }, recorded('heap', stage))
  await main.start()
  let text = ''
  for await (const chunk of (await main.api('/events')).body) if ((text += Buffer.from(chunk)).includes('"show"')) break
  expect(text).toMatch(/"type":"show","query":\{"capture":"\w+","base":\["\w+"\]/)
  expect((await (await main.api('/workspace')).json()).incident.name).toBe('')
  main.electron.app.emit('second-instance', {}, [], '/', { sources: [] })
  expect(main.electron.app.focus).toHaveBeenCalledWith({ steal: true })
})

test('a launch of any length fits the environment', () => {
  const launch = {
    sources: Array.from({ length: 5000 }, (_, i) => `/profiles/of/a/long/day/${i}-€.pb.gz`),
    sourceFolders: [],
  }
  const env = launchVariables(launch)
  expect(spawnSync('true', { env: { ...process.env, ...env } }).status).toBe(0)
  expect([takeLaunch(env), env]).toEqual([launch, {}])
})

test('quitting ends a job first', async () => {
  const main = await started()
  const opening = main.api('/captures/open', 'POST', { sources: [inject('orders')] })
  await expect.poll(async () => (await (await main.api('/workspace')).json()).compiling, { interval: 1 }).not.toBeNull()
  const quit = once(main.electron.app, 'quit')
  main.electron.app.quit()
  await quit
  expect((await (await opening).json()).problems).toMatchObject([{ code: 'cancelled' }])
})

test('started from the Dock, it takes PATH and the tools’ settings from the user’s shell', () => {
  const profile = 'echo Welcome; export PATH=/opt/tools:$PATH KUBECONFIG=/k/a=b OTHER_SECRET=x\n'
  const dock = { HOME: folderWith({ '.bash_profile': profile }), SHELL: '/bin/bash', PATH: '/usr/bin:/bin', TERM: '' }
  const { env } = runMain({ env: dock, platform: 'darwin' })
  expect([env.PATH.split(':')[0], env.KUBECONFIG, env.OTHER_SECRET]).toEqual(['/opt/tools', '/k/a=b', undefined])
  expect(runMain({ env: { ...dock, TERM: 'xterm' } }).env.PATH).toBe(dock.PATH)
  expect(runMain({ env: { ...dock, SHELL: '/none' } }).env.PATH).toBe(dock.PATH)
})
